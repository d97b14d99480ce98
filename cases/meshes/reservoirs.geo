// Half of two square reservoirs, 20 across, joined by a channel 1 wide and 2 long.
// gmsh -2 reservoirs.geo
fine = 0.15; coarse = 1.5;
Point(1) = {-21, 0, 0, coarse}; Point(2) = {0, 0, 0, fine}; Point(3) = {21, 0, 0, coarse};
Point(4) = {21, 10, 0, coarse}; Point(5) = {1, 10, 0, coarse}; Point(6) = {1, 0.5, 0, fine};
Point(7) = {0, 0.5, 0, fine};
Point(8) = {-1, 0.5, 0, fine}; Point(9) = {-1, 10, 0, coarse}; Point(10) = {-21, 10, 0, coarse};
For k In {1:10}
  Line(k) = {k, k % 10 + 1};
EndFor
Curve Loop(1) = {1:10};
Plane Surface(1) = {1};
Physical Curve("symmetry") = {1, 2};
Physical Curve("hot") = {3:6};
Physical Curve("cold") = {7:10};
Physical Surface("gas") = {1};
