use super::bisection::bisect;
use super::ordering::Graph;
use super::*;
use crate::mesh::tests::{block, seeded};
use crate::mesh::{self, Axis, Beyond, Body, Face, Generator, Mesh, Portion};
use proptest::prelude::*;
use std::path::Path;
use std::process::{Command, Output};

fn torus(cells: &[usize], triangles: bool) -> Mesh {
    let mut mesh = block(cells, 1.0, triangles);
    mesh.join_periodic(0, 1).unwrap();
    mesh
}

fn check_parts(mesh: &Mesh, ranks: usize) {
    let (world, slab) = (
        &World::alone(),
        Slab::on_root(Some(mesh.clone()), &World::alone()),
    );
    let divided = slab.partition(&slab.owners(None, ranks, world));
    let parts: Vec<Part> = (0..ranks).map(|rank| divided.part(mesh, rank)).collect();
    let lists = parts.iter().map(|part| &part.global_cells[..part.owned]);
    let mut owned: Vec<u32> = lists.flatten().copied().collect();
    owned.sort_unstable();
    assert!(owned.into_iter().eq(0..mesh.cells.len() as u32));
    let graph = Graph::of(mesh);
    for (rank, part) in parts.iter().enumerate() {
        let global = |cell: u32| part.global_cells[cell as usize];
        let mut complete: Vec<usize> = (0..part.owned).collect();
        for link in &part.links {
            let other = &parts[link.rank];
            let back = other.links.iter().find(|back| back.rank == rank).unwrap();
            let theirs = |&cell: &u32| other.global_cells[cell as usize];
            let sent = back.send.iter().map(theirs);
            assert!(sent.eq(part.global_cells[link.receive.clone()].iter().copied()));
            assert_eq!(back.inner_send, link.inner_receive);
            complete.extend(link.receive.clone().take(link.inner_receive));
        }
        for (cell, &number) in part.global_cells.iter().enumerate() {
            let beside_owned = (graph.neighbours(number).iter())
                .any(|n| part.global_cells[..part.owned].contains(n));
            assert_eq!(complete.contains(&cell), cell < part.owned || beside_owned);
            let faces = part.cells[cell].faces.iter();
            let faces = Vec::from_iter(faces.map(|&face| part.global_faces[face as usize]));
            let whole = &mesh.cells[number as usize].faces;
            let is_complete =
                |other: &u32| complete.iter().any(|&own| global(own as u32) == *other);
            let second_ring = mesh.shapes.iter().any(|shape| shape.has_wide_stencil())
                && graph.neighbours(number).iter().any(is_complete);
            let lists_faces = complete.contains(&cell) || second_ring;
            assert_eq!(faces, if lists_faces { &whole[..] } else { &[] });
        }
        for (face, &number) in part.faces.iter().zip(&part.global_faces) {
            let mut face = Face {
                owner: global(face.owner),
                ..*face
            };
            if let Beyond::Cell(far) = &mut face.beyond {
                *far = global(*far);
            }
            assert_eq!(face, mesh.faces[number as usize]);
            let copies = part.global_faces.iter().filter(|&&own| own == number);
            assert_eq!(copies.count(), 1);
        }
    }
    let statistics = divided.statistics();
    let ghosts = parts.iter().map(|part| part.cells.len() - part.owned);
    assert_eq!(Some(statistics.ghosts), ghosts.max());
    let fair_share = mesh.cells.len() * 11 / (10 * ranks) + 1;
    assert!(statistics.owned <= fair_share, "{statistics:?}");
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn parts_cover_the_mesh_and_agree_on_their_links(
        cells in prop::collection::vec(1..6_usize, 1..4),
        triangles: bool,
        ranks in 1..12_usize,
    ) {
        check_parts(&torus(&cells, triangles), ranks);
    }
}

#[test]
fn a_mesh_in_pieces_is_divided_evenly() {
    for kept_axes in [0, 1] {
        let mut mesh = block(&[12, 12], 1.0, false);
        for face in &mut mesh.faces {
            if face.normal[kept_axes..] != [0.0; 3][kept_axes..] {
                face.beyond = Beyond::Boundary(0);
            }
        }
        for (number, cell) in (0..).zip(&mut mesh.cells) {
            cell.faces.retain(|&face| {
                let face = mesh.faces[face as usize];
                face.owner == number || face.beyond == Beyond::Cell(number)
            });
        }
        check_parts(&mesh, 5);
    }
}

#[test]
fn cells_are_ordered_along_the_short_side() {
    for (mesh, widest) in [
        (block(&[40, 5], 1.0, false), 5),
        (block(&[5, 40], 1.0, false), 5),
        (torus(&[50], false), 2),
    ] {
        let part = distribute(Some(&mesh), &World::alone());
        assert_eq!(Graph::of(&mesh).bandwidth(&part.global_cells), widest);
    }
}

const CHILD: &str = "UGKS_TEST_RANK";

/// Runs `body` on each rank, by launching the calling test again under `mpirun`. The ranks themselves get None.
fn on_ranks(ranks: usize, body: impl FnOnce(&World)) -> Option<Output> {
    if std::env::var_os(CHILD).is_some() {
        body(&Session::start().world());
        return None;
    }
    let scratch = tempfile::tempdir().unwrap();
    let test = std::thread::current();
    let launch = Command::new("mpirun")
        .args(["-n", &ranks.to_string()])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", test.name().unwrap(), "--nocapture"])
        // As variables, since MPICH would refuse Open MPI's options.
        .env("MPIEXEC_TIMEOUT", "300")
        .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
        .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
        .env("OMPI_MCA_rmaps_base_oversubscribe", "1")
        .env("OMPI_MCA_orte_tmpdir_base", scratch.path())
        .env(CHILD, "1")
        .output();
    Some(launch.unwrap())
}

fn assert_passed(ranks: usize, output: Option<Output>) {
    if let Some(output) = output {
        let printed = String::from_utf8_lossy(&output.stdout);
        let passes = printed.matches("1 passed").count();
        assert!(output.status.success() && passes == ranks, "{output:?}");
    }
}

#[test]
fn collectives_move_lists_of_any_length() {
    let body = |world: &World| {
        let (rank, size) = (world.rank(), world.size());
        assert_eq!(world.ranks_on_node(), size);
        // Rank 1 has nothing, and the others more than one piece of a message.
        let list = |from: usize, to: usize| vec![(10 * from + to) as u64; from.abs_diff(1) * 9000];
        let all: Vec<u64> = (0..size).flat_map(|from| list(from, 0)).collect();
        assert!(world.all_gather(&list(rank, 0)) == all);
        let on_root = Vec::from_iter((0..size).filter(|_| rank == 0));
        assert_eq!(world.gather(&[rank]), on_root);
        let lists: Vec<_> = (0..size).map(|to| list(rank, to)).collect();
        assert!(world.scatter(world.is_root().then_some(&lists)) == list(0, rank));
        let from_each = Vec::from_iter((0..size).map(|from| list(from, rank)));
        assert!(world.all_to_all(&lists) == from_each);
        assert_eq!(world.on_root(|| format!("from {rank}")), "from 0");

        let mut sums = vec![rank as f64; 5000];
        world.sum(&mut sums);
        assert!(sums == [(size * (size - 1) / 2) as f64; 5000]);
        let [mut high, mut low] = [[rank as f64, if rank == size / 2 { f64::NAN } else { 0.0 }]; 2];
        world.max(&mut high);
        world.min(&mut low);
        assert_eq!(high, [size as f64 - 1.0, f64::INFINITY]);
        assert_eq!(low, [0.0, f64::NEG_INFINITY]);

        assert_eq!(world.agree(Ok::<_, ()>(rank)), Ok(rank));
        let own = if rank < size / 2 { Ok(()) } else { Err(rank) };
        assert_eq!(world.agree(own), Err(size / 2));
    };
    body(&World::alone());
    assert_passed(3, on_ranks(3, body));
}

#[test]
fn halos_bring_each_ghost_its_owners_row() {
    let body = |world: &World| {
        for (mesh, width) in [(torus(&[9, 8], true), 2000), (torus(&[3], false), 1)] {
            let part = distribute(world.is_root().then_some(&mesh), world);
            let numbers: Vec<u32> = (0..mesh.cells.len() as u32).collect();
            let owned = &part.global_cells[..part.owned];
            assert_eq!(part.scatter(world, &numbers), owned);

            let row = |cell: &u32| (*cell as usize * width..).take(width).map(|n| n as f64);
            let full: Vec<f64> = part.global_cells.iter().flat_map(row).collect();
            let (own, ghosts) = full.split_at(part.owned * width);
            let mut data = [own, &vec![-1.0; ghosts.len()]].concat();
            Halo::new(world, &part).exchange(&mut data, width, |own| own.fill(0.0));
            assert!(data[own.len()..] == *ghosts);

            let (mut inner, mut received) = (Halo::inner(world, &part), vec![-1.0; ghosts.len()]);
            inner.post(own, width);

            world.barrier();
            inner.finish(&mut received);
            for (k, &value) in received.iter().enumerate() {
                let is_inner = |link: &super::Link| {
                    (link.receive.clone().take(link.inner_receive))
                        .any(|ghost| ghost == part.owned + k / width)
                };
                let outer = !part.links.iter().any(is_inner);
                assert_eq!(value, if outer { -1.0 } else { ghosts[k] });
            }
        }
    };
    assert_passed(4, on_ranks(4, body));
}

#[test]
fn split_communicators_do_not_hear_each_other() {
    let body = |all: &World| {
        let half = all.rank() % 2;
        let world = all.split(half as u16);
        // The halves do different things, in a different order.
        for _ in 0..=half {
            assert_eq!(world.all_gather(&[all.rank()]), [half, half + 2]);
        }
        let mut sum = [all.rank() as f64];
        world.sum(&mut sum);
        assert_eq!(sum, [(2 * half + 2) as f64]);
        let part = distribute(Some(&torus(&[8], false)), &world);
        let mut rows = vec![half as f64; part.owned];
        rows.resize(part.cells.len(), -1.0);
        Halo::new(&world, &part).exchange(&mut rows, 1, |_| ());
        assert!(rows.len() > part.owned && rows.iter().all(|&row| row == half as f64));
    };
    assert_passed(4, on_ranks(4, body));
}

#[test]
fn a_start_beside_other_threads_leaves_the_environment_alone() {
    // The test harness has a thread of its own.
    let body = |world: &World| {
        assert!(world.raw().is_some());
        assert_eq!(std::env::var_os("OMPI_MCA_sharedfp_sm_priority"), None);
    };
    assert_passed(1, on_ranks(1, body));
}

#[test]
fn a_lone_process_does_not_start_mpi() {
    let world = Session::start().world();
    assert_eq!((world.all_gather(&[7_u8]), world.raw()), (vec![7], None));
}

#[test]
fn a_panic_on_one_rank_ends_the_job() {
    let body = |world: &World| {
        assert!(world.is_root(), "only rank 1 fails");
        world.sum(&mut [0.0]);
    };
    if let Some(output) = on_ranks(2, body) {
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("only rank 1 fails"));
    }
}

/// Every number and bit of the slab, of its census and hull, and of this rank's part, against the whole mesh's.
fn assert_is_spread(slab: &Slab, whole: &Mesh, world: &World) {
    let (own, cells) = (&slab.own, slab.cells.own.clone());
    let totals = [&slab.points, &slab.cells, &slab.faces].map(Allotment::total);
    assert_eq!(
        totals,
        [whole.points.len(), whole.cells.len(), whole.faces.len()]
    );
    assert_eq!(own.boundaries, whole.boundaries);
    assert_eq!(own.points, whole.points[slab.points.own.clone()]);
    assert_eq!(own.shapes, whole.shapes[cells.clone()]);
    assert_eq!(
        own.nodes,
        whole.nodes[whole.node_offsets[cells.start]..whole.node_offsets[cells.end]]
    );
    assert_eq!(own.cells, whole.cells[cells.clone()]);
    assert_eq!(own.faces, whole.faces[slab.faces.own.clone()]);

    let (alone, lone) = (
        &World::alone(),
        Slab::on_root(Some(whole.clone()), &World::alone()),
    );
    assert_eq!(
        format!("{:?}", slab.census(world)),
        format!("{:?}", lone.census(alone))
    );
    let hulls = [
        slab.hull(&[whole.bounds()], world),
        lone.hull(&[whole.bounds()], alone),
    ];
    if let [Some(hull), Some(expected)] = hulls {
        assert_eq!(hull.mesh, expected.mesh);
    }
    let (owners, all) = (
        bisect(slab, world.size(), world),
        bisect(&lone, world.size(), alone),
    );
    assert_eq!(owners, all[cells]);
    let (divided, (part, share)) = (lone.partition(&all), slab.part(&owners, world));
    assert_eq!(part, divided.part(whole, world.rank()));
    assert_eq!(share, divided.shares()[world.rank()]);
    assert!(part.owned.abs_diff(whole.cells.len() / world.size()) <= 1);
}

#[test]
fn ranks_generate_together_the_mesh_that_one_would() {
    let body = |world: &World| {
        for triangles in [false, true] {
            let axis = |cells| Axis {
                min: 0.0,
                max: 0.7,
                cells,
                stretch: 3.0,
            };
            let round = |portion| Body {
                radius: 0.5,
                outer_radius: 3.0,
                around: 8,
                outward: 3,
                first_cell: None,
                portion,
                triangles,
            };
            let a_box = |cells: &[usize]| Generator::Box {
                axes: cells.iter().copied().map(axis).collect(),
                triangles,
            };
            for (generator, revolves, pairs) in [
                (a_box(&[7]), false, &[[0, 1]][..]),
                (a_box(&[5, 7]), true, &[[0, 1]]),
                (a_box(&[4, 1, 5]), false, &[[0, 1], [2, 3], [4, 5]]),
                (a_box(&[9, 8, 7]), false, &[]),
                (Generator::Cylinder(round(Portion::Whole)), false, &[]),
                (Generator::Cylinder(round(Portion::Half)), true, &[]),
                (Generator::Sphere(round(Portion::Quarter)), false, &[]),
            ] {
                let mut whole = generator.generate().unwrap();
                let mut slab = Slab::generate(&generator, world).unwrap();
                if revolves {
                    whole.revolve().unwrap();
                    slab = slab.revolve(world).unwrap();
                }
                let join = |mesh: &mut Mesh| {
                    (pairs.iter()).for_each(|&[one, other]| mesh.join_periodic(one, other).unwrap())
                };
                join(&mut whole);
                slab.join_periodic(join, world);
                assert_is_spread(&slab, &whole, world);
            }
        }
    };
    assert_passed(3, on_ranks(3, body));
}

#[test]
fn ranks_read_together_the_mesh_that_one_would_or_leave_it_to_that_one() {
    let body = |world: &World| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
        let read = |path: &Path| Slab::read(world.is_root().then_some(path), 0.3, u64::MAX, world);
        let formats = [
            "-2.2.msh",
            "-2.2-binary.msh",
            "-4.1.msh",
            "-4.1-binary.msh",
            ".su2",
        ];
        let names =
            formats.map(|format| ["plane", "solid"].map(|shape| format!("meshes/{shape}{format}")));
        let more = [
            "meshes/plane-4.1-partitioned.msh",
            "meshes/plane-4.1-order-2.msh",
            "meshes/blocks.cgns",
            "cases/nozzle.msh",
            "cases/slab.msh",
        ];
        for name in names.iter().flatten().map(String::as_str).chain(more) {
            let path = folder.join(name);
            let whole = mesh::read(&path, 0.3, &[], u64::MAX).unwrap();
            assert_is_spread(&read(&path).expect(name), &whole, world);
        }
        for name in ["meshes/make.py", "none.msh"] {
            assert!(read(&folder.join(name)).is_none(), "{name}");
        }
        // With any one number changed, a file is either declined or read as one rank reads it.
        let text = std::fs::read_to_string(folder.join("meshes/plane.su2")).unwrap();
        let (scratch, mut declined) = (tempfile::tempdir().unwrap(), 0);
        let digits = Vec::from_iter(text.match_indices(['1', '2', '3']).map(|(at, _)| at));
        for &at in digits.iter().step_by(digits.len() / 60 + 1) {
            let path = scratch.path().join("changed.su2");
            std::fs::write(&path, format!("{}4{}", &text[..at], &text[at + 1..])).unwrap();
            match read(&path) {
                Some(slab) => assert_is_spread(
                    &slab,
                    &mesh::read(&path, 0.3, &[], u64::MAX).unwrap(),
                    world,
                ),
                None => declined += 1,
            }
        }
        assert!(declined > 5);

        let whole = mesh::read(&folder.join("meshes/plane.su2"), 1.0, &[], u64::MAX).unwrap();
        let inner = (whole.faces.iter()).position(|face| matches!(face.beyond, Beyond::Cell(_)));
        let (ends, path) = (
            whole.face_nodes(inner.unwrap()),
            scratch.path().join("plate.su2"),
        );
        let plate = format!(
            "MARKER_TAG= plate\nMARKER_ELEMS= 1\n3 {} {}\n",
            ends[0], ends[1]
        );
        std::fs::write(&path, text + &plate).unwrap();
        let cut = mesh::read(&path, 1.0, &["plate"], u64::MAX).unwrap();
        assert!(cut.faces.len() == whole.faces.len() + 1 && read(&path).is_none());
    };
    assert_passed(3, on_ranks(3, body));
}

#[test]
fn bisection_cuts_straight_and_not_between_thin_cells() {
    let owners = |mesh: &Mesh, parts| {
        bisect(
            &Slab::on_root(Some(mesh.clone()), &World::alone()),
            parts,
            &World::alone(),
        )
    };
    let cubes = owners(&block(&[8, 8, 8], 1.0, false), 8);
    let corner = |cell: usize| cell & 0o444;
    assert!((0..512).all(|cell| cubes[cell] == cubes[corner(cell)]));
    // A cut along the layers would meet half as many cells.
    let mut thin = block(&[10, 20], 1.0, false);
    thin = mesh::tests::deformed(&thin, |[x, y, z]| [x, 0.01 * y, z]).unwrap();
    assert_eq!(owners(&thin, 2)[..10], [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]);
    let even = mesh::tests::deformed(&thin, |[x, y, z]| [x, 200.0 * y, z]).unwrap();
    assert_eq!(owners(&even, 2)[..100], [0; 100]);
}
