// Half of the space round a blunt capsule of unit diameter, its heat shield toward -x, in tetrahedra.
// gmsh -3 capsule.geo
SetFactory("OpenCASCADE");
Point(1) = {-0.109, 0, 0}; Point(2) = {0, 0, 0.5}; Point(3) = {0.5, 0, 0.18}; Point(4) = {0.5, 0, 0};
Point(5) = {1.09229, 0, 0};
Circle(1) = {1, 5, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Rotate{{1, 0, 0}, {0, 0, 0}, -Pi / 2}{Surface{1};}
capsule() = Extrude{{1, 0, 0}, {0, 0, 0}, Pi}{Surface{1};};
Box(6) = {-2, -2.5, 0, 4.5, 5, 2.5};
BooleanDifference(7) = {Volume{6}; Delete;}{Volume{capsule(1)}; Delete;};

body() = Surface In BoundingBox{-0.9, -1.3, -1.3, 2.4, 1.3, 1.3};
plane() = Surface In BoundingBox{-3, -3, -0.01, 3, 3, 0.01};
far() = Surface{:};
far() -= body();
far() -= plane();
Physical Surface("body") = {body()};
Physical Surface("symmetry") = {plane()};
Physical Surface("far_field") = {far()};
Physical Volume("gas") = {7};

MeshSize{PointsOf{Volume{7};}} = 0.8;
MeshSize{PointsOf{Surface{body()};}} = 0.09;
