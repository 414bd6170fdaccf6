use crate::program;
use dyna_analysis::*;
use dyna_syntax::parse_program;

#[test]
fn a_query_is_data_with_variables() {
    let program = program("c(1,2) += s. s = 1.");
    let list = Pattern::Compound(
        "cons".into(),
        vec![
            Pattern::Var(Var(0)),
            Pattern::Ground(parse_ground_term("[s]").unwrap()),
        ],
    );
    let args = vec![list, Pattern::Var(Var(0))];
    assert_eq!(
        query(&program, "c([X,s],X)"),
        Ok(vec![ItemPattern {
            family: FamilyId(0),
            args
        }])
    );
    assert_eq!(
        query(&program, "c(_,_)"),
        Ok(vec![program.all_items(FamilyId(0))])
    );
    for text in [
        "c(1+1,2)",
        "c(",
        "",
        "X",
        "3",
        "$key(s)",
        &format!("c([{}X],1)", "1,".repeat(9999)),
    ] {
        assert!(
            matches!(query(&program, text), Err(QueryError::Invalid(_))),
            "{text}"
        );
    }
}

#[test]
fn hidden_families_are_reached_only_through_key() {
    let program = program("m max= 1 with_key 2.");
    assert_eq!(
        query(&program, "_"),
        Ok(vec![program.all_items(FamilyId(0))])
    );
    let keys = query(&program, "$key(m)").unwrap()[0].family;
    assert_eq!(program.family(keys).key_of, Some(FamilyId(0)));
    assert!(matches!(
        query(&program, "'m$best'"),
        Err(QueryError::UnknownFamily { .. })
    ));
}

#[test]
fn an_unknown_family_comes_with_the_nearest() {
    let program = program("goal += rewrite(_,_,_) * rewrite(_).");
    let (ground_args, nearest) = (
        Some(vec![Literal::Int(1)]),
        program.find_family("rewrite", 1),
    );
    let expected = QueryError::UnknownFamily {
        name: "rewrites".into(),
        arity: 1,
        ground_args,
        nearest,
    };
    assert_eq!(query(&program, "rewrites(1)"), Err(expected));
}

#[test]
fn an_axiom_file_is_not_evaluated() {
    let (tree, _) =
        parse_program("s = a. f(s, max(1,2)) = p(1/2). g. h += 1. h(X). h = 1 + 1. :- output g.");
    let (facts, errors) = ground_facts(&tree);
    let values: Vec<String> = facts
        .iter()
        .map(|fact| format!("{} {}", fact.name, fact.value))
        .collect();
    assert_eq!(values, ["s \"a\"", "f p(1/2)", "g true"]);
    assert_eq!(
        facts[1]
            .args
            .iter()
            .map(Literal::to_string)
            .collect::<Vec<_>>(),
        ["\"s\"", "max(1,2)"]
    );
    assert_eq!(errors.len(), 4);
}

#[test]
fn equal_terms_are_equal_literals() {
    let same =
        |first, second| parse_ground_term(first).unwrap() == parse_ground_term(second).unwrap();
    assert!(same("cons(a,cons('b',nil))", "[a|[b]]") && same("slash(a,b)", "a/b"));
    assert!(same("2.0", "2") && same("-0.0", "0") && same("1e18", "1000000000000000000"));
    assert!(!same("nil", "'nil'") && !same("9223372036854775808.0", "9223372036854775807"));
    for text in ["1/(2/3)/4", "\"A b\"([1|2],-inf)", "cons(1)", "cons(1,2,3)"] {
        assert_eq!(parse_ground_term(text).unwrap().to_string(), text);
    }
}

#[test]
fn a_ground_item_is_read_from_text() {
    let expected = GroundItem {
        name: "rewrite".into(),
        args: vec![Literal::Symbol("ROOT".into())],
    };
    assert_eq!(parse_ground_item("rewrite(\"ROOT\")"), Ok(expected));
    assert!(
        parse_ground_item("rewrite(ROOT)")
            .unwrap_err()
            .help
            .unwrap()
            .contains("\"ROOT\"")
    );
}
