//! The `[boundary.NAME]` tables against the mesh's own boundaries.

use super::mistakes::{MOST_SHOWN, Mistakes, closest, listing, suggestion};
use super::tree::{Node, join, quoted};

/// Checks that tables and names match one to one, and returns the periodic pairs by their index in `names`.
/// One side of a pair may leave out its `partner`, or its whole table.
pub fn match_names(
    tables: &mut Node,
    names: &[String],
    mistakes: &mut Mistakes,
) -> Vec<[usize; 2]> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let pairs = periodic_pairs(tables, &names, mistakes);
    let mut lacking: Vec<&str> = names
        .iter()
        .copied()
        .filter(|name| !tables.has(name))
        .collect();
    for (name, table) in tables
        .entries()
        .iter()
        .filter(|(name, _)| !names.contains(&name.as_str()))
        .take(MOST_SHOWN + 1)
    {
        let meant = closest(name, &lacking);
        lacking.retain(|&other| Some(other) != meant);
        let advice = listing(meant, "it has", &names);
        mistakes.add(table, format!("the mesh has no such boundary; {advice}"));
    }
    for name in lacking {
        let what = format!(
            "table [{}]: every boundary of the mesh needs a `kind`",
            join("boundary", name)
        );
        mistakes.add_missing(tables, what);
    }
    pairs
}

fn periodic_pairs(tables: &mut Node, names: &[&str], mistakes: &mut Mistakes) -> Vec<[usize; 2]> {
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    let mut periodic: Vec<usize> = (0..names.len())
        .filter(|&index| tables.at(names[index]).text("kind") == "periodic")
        .collect();
    // Those that name their partner go first.
    periodic.sort_by_key(|&index| !tables.at(names[index]).has("partner"));
    for index in periodic {
        let name = names[index];
        if pairs.as_flattened().contains(&index) {
            continue;
        }
        let table = tables.table(name);
        if let Some(opposite) = opposite(name).filter(|opposite| names.contains(&opposite.as_str()))
        {
            table.fill("partner", opposite.as_str());
        }
        let Some(node) = table.get("partner").cloned() else {
            mistakes.add_missing(
                table,
                "key `partner`, the boundary that this one is joined to",
            );
            continue;
        };
        let Some(partner) = node.as_text() else {
            continue;
        };
        let Some(other) = names.iter().position(|&own| own == partner) else {
            mistakes.add(
                &node,
                format!(
                    "the mesh has no boundary {}; {}",
                    quoted(partner),
                    suggestion(partner, "it has", names)
                ),
            );
            continue;
        };
        let far = tables.table(partner);
        far.fill("kind", "periodic");
        if other == index {
            mistakes.add(&node, "a boundary cannot be its own partner");
        } else if far.text("kind") == "periodic"
            && far.fill("partner", name).as_text() == Some(name)
        {
            pairs.push([index.min(other), index.max(other)]);
        } else {
            let message = format!(
                "[{}] must then be periodic too, with partner = {}",
                far.key,
                quoted(name)
            );
            mistakes.add(&node, message);
        }
    }
    pairs.sort_unstable();
    pairs
}

/// The other end of a box.
fn opposite(name: &str) -> Option<String> {
    let turned = |end, other| name.strip_suffix(end).map(|axis| format!("{axis}{other}"));
    turned("_min", "_max").or_else(|| turned("_max", "_min"))
}
