//! The ways to sum a variable out of part of a rule. The planner searches them for a cheaper plan,
//! and `dyna transform fold` for cheaper source.

/// A goal or a factor of a rule.
pub struct Piece<Name> {
    /// The variables and values that it mentions.
    pub names: Vec<Name>,
    pub reads_item: bool,
}

/// For each piece, whether it moves into a rule of its own.
pub type Split = Vec<bool>;

/// The distinct splits that sum out one of `summed`, and leave an item on each side. A split moves
/// all that mentions the variable, and all that is tied to that by a name that `is_value`.
pub fn splits<Name: Clone + PartialEq>(
    pieces: &[Piece<Name>],
    summed: impl IntoIterator<Item = Name>,
    is_value: impl Fn(&Name) -> bool,
) -> Vec<Split> {
    let mut found = Vec::new();
    for variable in summed {
        let mut ties = vec![variable];
        let mut moved = vec![false; pieces.len()];
        while let Some(at) = (0..pieces.len())
            .find(|&at| !moved[at] && pieces[at].names.iter().any(|name| ties.contains(name)))
        {
            moved[at] = true;
            ties.extend(pieces[at].names.iter().filter(|it| is_value(it)).cloned());
        }
        let has_item =
            |side| (pieces.iter().zip(&moved)).any(|(it, &at)| it.reads_item && at == side);
        if has_item(true) && has_item(false) && !found.contains(&moved) {
            found.push(moved);
        }
    }
    found
}

/// Puts first the splits whose items have the fewest bindings, if a name can have `breadth` of them.
pub fn narrowest_first<Name: PartialEq>(
    pieces: &[Piece<Name>],
    splits: Vec<Split>,
    breadth: impl Fn(&Name) -> f64,
) -> Vec<Split> {
    let bindings = |split: &Split| {
        let items = (pieces.iter().zip(split)).filter(|(piece, moved)| **moved && piece.reads_item);
        let mut names: Vec<&Name> = Vec::new();
        for name in items.flat_map(|(piece, _)| &piece.names) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names.into_iter().map(&breadth).product::<f64>()
    };
    let mut ranked: Vec<(f64, Split)> = splits.into_iter().map(|it| (bindings(&it), it)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().map(|(_, split)| split).collect()
}
