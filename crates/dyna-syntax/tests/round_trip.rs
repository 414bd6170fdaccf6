//! What the printer writes parses back to the same tree, and no text makes the parser panic.

use dyna_syntax::*;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

const NAMES: &[&str] = &[
    "a", "größe", "名", "$key", "in", "is", "mod", "for", "if", "whenever", "with_key", "max",
    "log", "given", "item", "e5",
];

fn term_of(kind: TermKind) -> Term {
    Term {
        kind,
        span: Span::default(),
    }
}

fn compound(args: BoxedStrategy<Term>) -> impl Strategy<Value = TermKind> {
    let name = prop_oneof![
        select(NAMES).prop_map(|it| (it.to_owned(), false)),
        ".{0,3}".prop_map(|it| (it, true))
    ];
    (name, vec(args, 1..3)).prop_map(|((name, quoted), args)| TermKind::Compound {
        name,
        quoted,
        args,
    })
}

fn term() -> BoxedStrategy<Term> {
    use InfixOp::*;
    let infixes = vec![
        Or,
        And,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        Equal,
        NotEqual,
        Unify,
        Is,
        In,
        Add,
        Subtract,
        Multiply,
        Slash,
        FloorDivide,
        Modulo,
        Power,
    ];
    let prefixes = vec![
        PrefixOp::Not,
        PrefixOp::Negate,
        PrefixOp::Exists,
        PrefixOp::Quote,
    ];
    let leaf = prop_oneof![
        any::<bool>().prop_map(TermKind::Bool),
        prop_oneof![any::<i64>(), select(vec![0, 1, -1, i64::MIN, i64::MAX])]
            .prop_map(TermKind::Int),
        prop_oneof![
            any::<f64>(),
            select(vec![2.0, f64::INFINITY, f64::NEG_INFINITY])
        ]
        .prop_map(TermKind::Real),
        select(vec!["X", "_", "_rest", "Éa"]).prop_map(|it| TermKind::Variable(it.into())),
        select(NAMES).prop_map(|it| TermKind::Name(it.into())),
        vec(any::<char>(), 0..4).prop_map(|it| TermKind::Symbol(it.into_iter().collect())),
        Just(TermKind::Nil),
    ];
    leaf.prop_map(term_of)
        .prop_recursive(4, 24, 3, move |inner| {
            let boxed = || inner.clone().prop_map(Box::new);
            prop_oneof![
                1 => compound(inner.clone()),
                1 => (vec(inner.clone(), 1..3), option::of(boxed())).prop_map(|(elements, tail)| TermKind::List { elements, tail }),
                2 => (select(prefixes.clone()), boxed()).prop_map(|(op, operand)| TermKind::Prefix(op, operand)),
                4 => (select(infixes.clone()), boxed(), boxed()).prop_map(|(op, left, right)| TermKind::Infix(op, left, right)),
            ]
            .prop_map(term_of)
        })
        .boxed()
}

fn statement() -> impl Strategy<Value = Statement> {
    use Aggregator::*;
    use DeclarationKind::*;
    let span = Span::default();
    let aggregator = || {
        select(vec![
            Sum, Product, Mean, Max, Min, LogSum, Or, And, Only, Last,
        ])
    };
    let word = move || {
        select(NAMES).prop_map(move |text| Word {
            text: text.into(),
            span,
        })
    };
    let head = || {
        prop_oneof![
            compound(term()),
            select(NAMES).prop_map(|it| TermKind::Name(it.into()))
        ]
        .prop_map(term_of)
    };
    let terms = || vec(term(), 1..3);
    let aggregation =
        (aggregator(), term(), option::of(term())).prop_map(|(aggregator, value, key)| {
            Aggregation {
                aggregator,
                value,
                key,
            }
        });
    let rule = (head(), option::of(aggregation), vec(term(), 0..3)).prop_map(
        move |(head, aggregation, conditions)| Rule {
            head,
            aggregation,
            conditions,
            span,
        },
    );
    let declaration = prop_oneof![
        (term(), word()).prop_map(|(pattern, valtype)| ValType { pattern, valtype }),
        term().prop_map(move |zero| Storage {
            storage: Word {
                text: "double".into(),
                span
            },
            zero
        }),
        (word(), terms()).prop_map(|(name, alternatives)| Type { name, alternatives }),
        (head(), option::of(aggregator())).prop_map(|(pattern, aggregator)| Item {
            pattern,
            aggregator
        }),
        terms().prop_map(Output),
        word().prop_map(Agenda),
        (term(), term()).prop_map(|(pattern, tolerance)| Converged { pattern, tolerance }),
        (term(), term()).prop_map(|(pattern, threshold)| Prune { pattern, threshold }),
        terms().prop_map(Transient),
        (terms(), vec(term(), 0..2)).prop_map(|(patterns, given)| Param { patterns, given }),
    ];
    prop_oneof![
        rule.prop_map(Statement::Rule),
        declaration.prop_map(move |kind| Statement::Declaration(Declaration { kind, span })),
    ]
}

fn without_spans(tree: &SyntaxTree) -> String {
    let text = format!("{tree:?}");
    let mut pieces = text.split("Span { start");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |all, piece| all + piece.split_once('}').unwrap().1)
}

const FRAGMENTS: &[&str] = &[
    "a",
    "X",
    "é",
    " ",
    "\n",
    "\r",
    "(",
    ")",
    "[",
    "]",
    ",",
    ".",
    "|",
    "&",
    "-",
    "=",
    "+=",
    ":-",
    "\"",
    "'",
    "\\",
    "\\u",
    "d800",
    "1",
    "e",
    "9223372036854775808",
    "for",
    "item",
    "%",
    "#",
    "!",
    "?",
    "/",
    "*",
    "\u{feff}",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn printed_trees_parse_back(statements in vec(statement(), 1..3)) {
        let tree = SyntaxTree { statements };
        let (parsed, diagnostics) = parse_program(&tree.to_string());
        prop_assert_eq!(diagnostics, [], "{}", tree);
        prop_assert_eq!(without_spans(&parsed), without_spans(&tree), "{}", tree);
    }

    #[test]
    fn any_text_gives_a_tree_and_errors_that_render(fragments in vec(select(FRAGMENTS), 0..14)) {
        let source = fragments.concat();
        let (tree, mut diagnostics) = parse_program(&source);
        diagnostics.extend(parse_term(&source).err());
        for diagnostic in diagnostics {
            let text = diagnostic.render("f", &source);
            prop_assert!(text.contains("--> f:") && text.contains("help: "), "{}", text);
        }
        prop_assert_eq!(without_spans(&parse_program(&tree.to_string()).0), without_spans(&tree));
    }
}
