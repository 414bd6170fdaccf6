use super::*;

fn corpus_folder() -> Folder {
    Folder::with_program("% A sum.\ngoal += w(X)\n  for X != \"<script>&\".")
        .file(
            "c.jsonl",
            "{\"w\": [[1,2], [2,3]]}\n{\"w\": [[1,2], [2,3], [3,4]]}\n",
        )
        .file("first.jsonl", "{\"w\": [[1,2], [2,3]]}\n")
}

#[test]
fn check_gives_types_and_costs() {
    let folder = Folder::with_program(":- item edge(int,int).\npath(X,Z) :- edge(X,Y), edge(Y,Z).");
    let text = folder.dyna("check p.dyna").clean();
    assert!(
        text.contains("path(int, int)") && text.contains("O(n^3)"),
        "{text}"
    );
    let json = &json_lines(&folder.dyna("check p.dyna --format json").clean())[0];
    assert_eq!(
        (&json["rules"][0]["line"], &json["rules"][0]["power"]),
        (&2.into(), &3.into())
    );
}

#[test]
fn emit_shows_each_stage_for_the_first_line() {
    let folder = corpus_folder();
    let emit = |stage, corpus| {
        folder
            .dyna(&format!("emit {stage} p.dyna --each {corpus}"))
            .clean()
    };
    let texts = ["plan", "ir", "clif", "asm"].map(|stage| emit(stage, "c.jsonl"));
    assert!(texts.windows(2).all(|pair| pair[0] != pair[1]));
    assert!(texts[0].contains("goal"));
    assert_eq!(texts[0], emit("plan", "first.jsonl"));
}

#[test]
fn a_profile_sums_the_lines_under_both_engines() {
    let profile = |corpus| {
        let out = corpus_folder()
            .dyna(&format!("profile p.dyna --each {corpus} --format json"))
            .clean();
        json_lines(&out).remove(0)
    };
    let (both, first) = (profile("c.jsonl"), profile("first.jsonl"));
    let rule = &both["rules"][0];
    assert_eq!((&both["runs"], &rule["line"]), (&2.into(), &2.into()));
    assert!(rule["text"].as_str().unwrap().starts_with("goal += w(X)"));
    assert_eq!(rule["jit"]["firings"], rule["interp"]["firings"]);
    assert!(rule["jit"]["firings"].as_u64() > first["rules"][0]["jit"]["firings"].as_u64());
    assert!(both["engines"]["jit"]["compile_s"].is_number());
    assert!(
        both["families"]
            .as_array()
            .unwrap()
            .iter()
            .any(|family| family["name"] == "goal/0")
    );
}

#[test]
fn a_profile_shows_the_source_as_text() {
    let folder = corpus_folder();
    let table = folder.dyna("profile p.dyna --each c.jsonl").clean();
    assert!(
        table.contains("speed-up") && table.contains("goal += w(X) for X != \"<script>&\""),
        "{table}"
    );
    assert!(
        !folder
            .dyna("profile p.dyna --each c.jsonl --engine jit")
            .clean()
            .contains("interp")
    );
    let page = folder
        .dyna("profile p.dyna --each c.jsonl --format html")
        .clean();
    assert!(page.contains("&lt;script&gt;&amp;") && page.contains("class=\"bar jit\""));
    assert!(!page.contains("<script") && !page.contains("http"));
}

#[test]
fn a_profile_counts_shared_axioms_once() {
    let folder =
        Folder::with_program("goal += w(X) * cost(X). cost(1) = 1. cost(2) = 2. cost(3) = 3.")
            .file("c.jsonl", "{\"w\": [[1,2], [2,3]]}\n".repeat(5));
    let out = folder.dyna("profile p.dyna --each c.jsonl --format json");
    let profile = json_lines(&out.clean()).remove(0);
    let items = |name| {
        let mut families = profile["families"].as_array().unwrap().iter();
        families.find(|it| it["name"] == name).unwrap()["items"].as_u64()
    };
    assert_eq!(["cost/1", "w/1", "goal/0"].map(items), [3, 10, 5].map(Some));
}
