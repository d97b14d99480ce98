// Half of a slit of unit height in a knife-edged plate, with a reservoir on the left and a chamber on the right.
// gmsh -2 slit.geo
radius = 6; fine = 0.04; coarse = 0.8;
Point(1) = {0, 0, 0, 2 * fine};
Point(2) = {0, 0.5, 0, fine};
Point(3) = {0, radius, 0, coarse};
Point(4) = {-radius, 0, 0, coarse};
Point(5) = {radius, 0, 0, coarse};
Point(6) = {radius * Sin(0.02), radius * Cos(0.02), 0, coarse};
Line(1) = {4, 1}; Line(2) = {1, 5}; Circle(3) = {5, 1, 6};
Line(4) = {6, 2}; Line(5) = {2, 3}; Circle(6) = {3, 1, 4};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Curve("symmetry") = {1, 2};
Physical Curve("chamber") = {3};
Physical Curve("plate") = {4, 5};
Physical Curve("reservoir") = {6};
Physical Surface("gas") = {1};
