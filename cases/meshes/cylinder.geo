// The upper half of the flow round a cylinder of unit diameter, in triangles.
// gmsh -2 cylinder.geo
radius = 0.5; outer = 5; nose = 0.012; tail = 0.05; far = 0.6;
Point(1) = {0, 0, 0};
Point(2) = {-radius, 0, 0, nose}; Point(3) = {0, radius, 0, 2 * nose}; Point(4) = {radius, 0, 0, tail};
Point(5) = {outer, 0, 0, far}; Point(6) = {-outer, 0, 0, far};
Point(7) = {0, outer, 0, far};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4};
Line(3) = {4, 5}; Circle(4) = {5, 1, 7}; Circle(5) = {7, 1, 6}; Line(6) = {6, 2};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

// Each name becomes a [boundary.NAME] table of the case file.
Physical Curve("body") = {1, 2};
Physical Curve("symmetry") = {3, 6};
Physical Curve("far_field") = {4, 5};
Physical Surface("gas") = {1};
