//! Shortest paths that stay solved while roads open and close.
//!
//! `cargo run -p dyna-lang --example roads`

use dyna::{Axioms, Edit, Error, LiveChart, Options, Program};

const PATHS: &str = "
    distance(home) min= 0 with_key [home].
    distance(V) min= distance(U) + road(U,V) with_key [V|$key(distance(U))].
    way_back(V) = $key(distance(V)).";

const ROADS: [(&str, &str, f64); 4] = [
    ("home", "mill", 4.0),
    ("home", "ford", 1.0),
    ("ford", "mill", 2.0),
    ("mill", "quay", 1.5),
];

/// A value may be any term. This one is a list of symbols.
fn route(chart: &mut LiveChart, place: &str) -> Result<Vec<String>, Error> {
    let way_back = chart.get("way_back", &[place.into()])?;
    let stops = way_back.and_then(|value| value.as_term()?.as_list());
    let stops = stops.unwrap_or_default().into_iter().rev();
    Ok(stops
        .filter_map(|it| Some(it.as_symbol()?.to_owned()))
        .collect())
}

fn main() -> Result<(), Error> {
    let program = Program::compile("paths.dyna", PATHS)?;
    let mut chart = LiveChart::new(Axioms::new(&program), &Options::default())?;

    // Several edits are one change: all of them happen, or none.
    let open =
        |(from, to, km): (&str, &str, f64)| Edit::assert("road", &[from.into(), to.into()], km);
    chart.edit(&ROADS.map(open))?;
    for item in chart.query("distance(_)")?.items() {
        let place = item.args().next().and_then(|it| it.as_symbol()).unwrap();
        println!("{place}: {} km", item.value());
    }
    assert_eq!(route(&mut chart, "quay")?, ["home", "ford", "mill", "quay"]);

    // Each change says what it did, and takes time in proportion to that.
    let changes = chart.retract("road", &["ford".into(), "mill".into()])?;
    let values = changes.iter().filter(|it| !it.is_key());
    for change in values.filter(|it| it.name() == "distance") {
        println!(
            "{change}: {:?} becomes {:?}",
            change.before(),
            change.after()
        );
    }
    assert_eq!(route(&mut chart, "quay")?, ["home", "mill", "quay"]);

    chart.assert("road", &["ford".into(), "quay".into()], 2)?;
    assert_eq!(route(&mut chart, "quay")?, ["home", "ford", "quay"]);

    chart.add_rules("farthest max= distance(_).")?;
    assert_eq!(chart.get("farthest", &[])?.unwrap().as_f64(), Some(4.0));

    // The chart can also say why an item has no value.
    let mut forest = chart.forest()?;
    let island = forest.find("distance", &["island".into()])?;
    let cause = forest.why_not(island)?.last().unwrap().missing();
    println!("the island is out of reach for want of {cause}");
    assert!(cause.starts_with("road(") && cause.ends_with(r#""island")"#));
    Ok(())
}

#[test]
fn its_assertions_hold() {
    main().unwrap();
}
