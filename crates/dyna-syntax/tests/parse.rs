//! What texts parse to, and what faulty ones are told.

use dyna_syntax::*;

/// A term with every operator in parentheses.
fn grouping(term: &Term) -> String {
    match &term.kind {
        TermKind::Prefix(op, operand) => format!("({}{})", op.text(), grouping(operand)),
        TermKind::Infix(op, left, right) => {
            format!("({} {} {})", grouping(left), op.text(), grouping(right))
        }
        _ => term.to_string(),
    }
}

fn reprinted(source: &str) -> String {
    let (tree, diagnostics) = parse_program(source);
    assert_eq!(diagnostics, []);
    tree.to_string()
}

fn report(source: &str) -> String {
    parse_program(source)
        .1
        .iter()
        .map(|it| it.render("p.dyna", source))
        .collect()
}

#[test]
fn operators_group_as_the_language_says() {
    for (text, expected) in [
        (
            "a | b & !c < d + e * -f ** ?g",
            "(a | (b & (!(c < (d + (e * (-(f ** (?g)))))))))",
        ),
        ("a - b - c", "((a - b) - c)"),
        ("a ** b ** c", "(a ** (b ** c))"),
        ("-2 ** 2", "(-(2 ** 2))"),
        ("2 ** -x * 3", "((2 ** (-x)) * 3)"),
        ("X-1", "(X - 1)"),
        ("a/b/c", "((a / b) / c)"),
        ("a/(b/c)", "(a / (b / c))"),
        ("-1/-inf", "(-1 / -inf)"),
        ("!?e(X,_) & &f(X) = Y", "((!(?e(X,_))) & ((&f(X)) = Y))"),
        ("mod mod mod in in", "((mod mod mod) in in)"),
    ] {
        assert_eq!(grouping(&parse_term(text).unwrap()), expected);
    }
}

#[test]
fn printed_terms_read_back() {
    for text in [
        r#""Odd name"(1,"x")"#,
        "[a|b]",
        "[[],[1,2|T]]",
        "-9223372036854775808",
        "1e-7",
        "$key(d(1))",
        "nil(1)",
        r#""\u0001\n\"""#,
    ] {
        assert_eq!(parse_term(text).unwrap().to_string(), text);
    }
    assert_eq!(
        parse_term(r"'it\'s \ud83d\ude00'.").unwrap().kind,
        TermKind::Symbol("it's 😀".into())
    );
}

#[test]
fn each_spelling_of_a_rule_gives_the_same_tree() {
    for source in [
        "f += x whenever a, b.",
        "f+=x for a,b.",
        "f += x if a, b.",
        "f += a, b, x.",
        "f += a, x for b.",
    ] {
        assert_eq!(reprinted(source), "f += x whenever a, b.\n");
    }
    assert_eq!(
        reprinted("max max=-1 with_key k.log log+=1.5.x=1."),
        "max max= -1 with_key k.\nlog log+= 1.5.\nx = 1.\n"
    );
}

#[test]
fn a_file_saved_on_windows_parses_and_has_the_right_columns() {
    assert_eq!(
        reprinted("\u{feff}% größe\r\ngröße += 2.\r\n"),
        "größe += 2.\n"
    );
    assert!(report("\u{feff}é += ).\r\n").contains("p.dyna:1:6\n  |\n1 | é += ).\n  |      ^\n"));
}

#[test]
fn an_error_shows_the_place_the_line_and_a_mend() {
    let expected = "\
error: missing full stop
 --> p.dyna:1:7
  |
1 | a += b
  |       ^ expected `.` here
  = help: every rule and declaration ends with a full stop
";
    assert_eq!(report("a += b\nc += d.\n"), expected);
}

#[test]
fn parsing_goes_on_after_each_fault() {
    let source = "a += (.\nok1.\nb += \"x.\nok2.\nc += 1\nok3.\n# note\nok4.\nd += 1 ; 2.\n";
    let (tree, diagnostics) = parse_program(source);
    assert_eq!(tree.to_string(), "ok1.\nok2.\nok3.\nok4.\n");
    let lines: Vec<usize> = diagnostics
        .iter()
        .map(|it| it.span().unwrap().line_and_column(source).0)
        .collect();
    assert_eq!(lines, [1, 3, 5, 7, 9]);
}

#[test]
fn a_fault_deep_inside_operators_is_found_at_once() {
    for level in ["!a=(", "!!a=(", "-a**(", "-a** ", "a+b*(", "a&!b<f("] {
        let source = format!("p :- {}].", level.repeat(50));
        let (_, diagnostics) = parse_program(&source);
        let place = diagnostics[0].span().unwrap().start as usize;
        assert_eq!((diagnostics.len(), &source[place..]), (1, "]."), "{level}");
    }
}

#[test]
fn the_usual_slips_are_named() {
    for (source, expected) in [
        ("a += b", "missing full stop"),
        ("a += b c += d.", "missing full stop"),
        ("a(1)\na(2).", "missing full stop"),
        ("a += f(X.", "close the bracket with `)`"),
        ("a += [1,2).", "close the bracket with `]`"),
        ("a += b).", "nothing opens this bracket"),
        ("a += b c.", "join factors with `*`"),
        ("a += .", "expected a term after `+=`"),
        ("a += b for.", "expected a term after `for`"),
        ("a += Foo(X).", "`Foo` is a variable"),
        ("Foo(X) += 1.", "write `foo`"),
        ("a() += 1.", "no parentheses"),
        ("a += .5.", "write a 0"),
        ("a += 3rd.", "not a number"),
        ("a sum= 1.", "the aggregators are"),
        ("a if b.", "head :- condition"),
        ("a :- b && c.", "write `&`"),
        ("a :- not b.", "write `!`"),
        ("a :- X =< 1.", "write `<=`"),
        ("a max= 1 for b with_key c.", "before `whenever`"),
        (":- ouput a.", "did you mean `output`"),
        (":- agenda size.", ":- agenda(size)."),
        (r#"a = "\q"."#, "unknown escape"),
        (r#"a = "\ud800"."#, "unknown escape"),
        ("a = 9223372036854775808.", "64 bits"),
        ("a..", "nothing before it"),
    ] {
        let report = report(source);
        assert!(report.contains(expected), "{source}\n{report}");
    }
}

#[test]
fn a_number_that_no_double_holds_is_never_silent() {
    for (number, expected) in [("3.1e-4020", "too small"), ("1e999", "too large")] {
        let (tree, diagnostics) = parse_program(&format!("a = {number}."));
        assert_eq!(
            (tree.statements.len(), diagnostics[0].severity),
            (1, Severity::Warning)
        );
        assert!(diagnostics[0].message.contains(expected));
        assert!(parse_term(number).unwrap_err().is_error());
    }
    assert_eq!(reprinted("a = 0.0e-4020."), "a = 0.0.\n");
}

#[test]
fn what_is_too_deep_or_too_wide_is_refused() {
    let many = |text: &str| text.repeat(100_000);
    for (source, expected) in [
        (format!("a = {}1{}.", many("f("), many(")")), "nest at most"),
        (format!("a = {}.", many("[")), "nest at most"),
        (format!("a = {}1.", many("b+")), "nest at most"),
        (format!("a = {}1.", many("2**")), "nest at most"),
        (format!("a = {}1.", many("-")), "nest at most"),
        (format!("a = f({}1).", many("1,")), "64 arguments"),
        (format!("a :- {}b.", many("b,")), "256 parts"),
        (many("a(1)\n"), "only the first 50 errors"),
    ] {
        let report = report(&source);
        assert!(
            report.contains(expected) && report.len() < 20_000,
            "{expected}"
        );
    }
}

#[test]
fn what_is_within_the_limits_parses() {
    let depth = MAX_DEPTH - 1;
    for source in [
        format!("a = {}1{}.\n", "f(".repeat(depth), ")".repeat(depth)),
        format!("a = {}1.\n", "b + ".repeat(depth)),
        format!("a = [{}1].\n", "-1,".repeat(100_000)),
        "edge(1,\"b\") = 0.5.\n".repeat(100_000),
    ] {
        assert!(reprinted(&source) == source);
    }
}

#[test]
fn a_swap_is_one_edit() {
    assert_eq!(
        [("goal", "gaol"), ("edge", "edges"), ("", "abc")].map(|(a, b)| edit_distance(a, b)),
        [1, 1, 3]
    );
}
