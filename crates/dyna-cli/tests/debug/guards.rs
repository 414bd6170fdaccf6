//! Who is answered, and what is made of faulty requests.

use crate::{Debugger, PATHS};
use serde_json::json;
use std::io::Write;

fn get(path: &str, headers: &str) -> String {
    format!("GET {path} HTTP/1.1\r\n{headers}\r\n")
}

const HOST: &str = "Host: 127.0.0.1:PORT\r\n";

#[test]
fn everything_needs_the_token() {
    let (debugger, other) = (Debugger::of(PATHS), Debugger::of(PATHS));
    assert_eq!(debugger.token.len(), 32);
    assert_eq!(debugger.send(&get("/TOKEN/", HOST)).status, 200);
    let (others, half) = (
        format!("/{}/", other.token),
        format!("/{}/", &debugger.token[..16]),
    );
    for path in [
        "/",
        "//",
        "/main.js",
        "/TOKEN0/",
        "/x/TOKEN/",
        &others,
        &half,
    ] {
        let reply = debugger.send(&get(path, HOST));
        assert_eq!(reply.status, 403, "{path}");
        assert!(!reply.body.contains(&debugger.token));
    }
    for action in ["state", "interrupt"] {
        let request = format!("POST /api/{action} HTTP/1.1\r\n{HOST}Content-Length: 2\r\n\r\n{{}}");
        assert_eq!(debugger.send(&request).status, 403);
    }
}

#[test]
fn host_must_name_this_server() {
    let debugger = Debugger::of(PATHS);
    for (headers, status) in [
        ("host: localhost:PORT\r\n", 200),
        ("", 403),
        ("Host: example.test:PORT\r\n", 403),
        ("Host: 127.0.0.1.example.test:PORT\r\n", 403),
        ("Host: 127.0.0.1\r\n", 403),
        ("Host: 127.0.0.1:PORT0\r\n", 403),
        ("Host: 127.0.0.1:PORT\r\nHost: example.test\r\n", 403),
    ] {
        let reply = debugger.send(&get("/TOKEN/", headers));
        assert_eq!(reply.status, status, "{headers}");
    }
}

#[test]
fn another_origin_changes_nothing() {
    let debugger = Debugger::of(PATHS);
    let retract_from = |origin: &str| {
        let body = r#"{"item": "edge(c,d)"}"#;
        let headers = format!(
            "{HOST}Origin: {origin}\r\nContent-Length: {}\r\n",
            body.len()
        );
        let request = format!("POST /TOKEN/api/retract HTTP/1.1\r\n{headers}\r\n{body}");
        debugger.send(&request).status
    };
    for origin in [
        "http://example.test",
        "null",
        "http://127.0.0.1",
        "https://127.0.0.1:PORT",
    ] {
        assert_eq!(retract_from(origin), 403, "{origin}");
    }
    assert_eq!(debugger.search("goal"), ["goal 7"]);
    assert_eq!(retract_from("http://127.0.0.1:PORT"), 200);
    assert!(debugger.search("goal").is_empty());
}

/// The kernel's table of sockets gives each one's address in hexadecimal, and `0A` if it listens.
#[cfg(all(target_os = "linux", target_endian = "little"))]
#[test]
fn it_listens_on_loopback_only() {
    let debugger = Debugger::of(PATHS);
    let port = format!(":{:04X}", debugger.port);
    let table = std::fs::read_to_string("/proc/net/tcp").unwrap();
    let sockets = table
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let own = sockets.filter(|cells| cells[1].ends_with(&port) && cells[3] == "0A");
    let addresses: std::collections::BTreeSet<_> = own.map(|cells| cells[1]).collect();
    assert_eq!(Vec::from_iter(addresses), [format!("0100007F{port}")]);
}

#[test]
fn every_file_of_the_page_is_served_under_a_strict_policy() {
    let debugger = Debugger::of(PATHS);
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../dyna-debugger/page");
    for file in std::fs::read_dir(page).unwrap().map(Result::unwrap) {
        let path = format!("/TOKEN/{}", file.file_name().display());
        let reply = debugger.send(&get(&path, HOST));
        assert_eq!(reply.body, std::fs::read_to_string(file.path()).unwrap());
        for part in [
            "default-src 'none'; script-src 'self';",
            "frame-ancestors 'none'",
            "nosniff",
        ] {
            assert!(reply.head.contains(part), "{}", reply.head);
        }
        assert!(!reply.head.contains("unsafe-") && !reply.head.contains("Access-Control"));
        let addresses = reply.body.replace("http://www.w3.org/2000/svg", "");
        assert!(!addresses.contains("://"), "{path} names another site");
    }
    for path in ["/TOKEN/p.dyna", "/TOKEN/../p.dyna", "/TOKEN/api/finish"] {
        assert_eq!(debugger.send(&get(path, HOST)).status, 404, "{path}");
    }
}

#[test]
fn faulty_requests_are_refused_and_others_are_still_answered() {
    let debugger = Debugger::of(PATHS);
    let mut unfinished = debugger.connect();
    unfinished.write_all(b"GET / HT").unwrap();
    let post = |headers: &str| format!("POST /TOKEN/api/state HTTP/1.1\r\n{HOST}{headers}\r\n");
    for (request, status) in [
        ("\u{1}\u{2}\r\n\r\n".to_owned(), 400),
        (
            get("/TOKEN/", &format!("Long: {}\r\n", "x".repeat(100_000))),
            400,
        ),
        (post(""), 400),
        (post("Content-Length: -1\r\n"), 400),
        (post("Content-Length: 1000000000000000000\r\n"), 413),
    ] {
        assert_eq!(debugger.send(&request).status, status);
    }
    for body in ["", "[]", "{", &"[".repeat(100_000)] {
        assert_eq!(debugger.post("state", body).status, 422);
    }
    debugger.refuses("dance", json!({}), "no action `dance`");
    debugger.refuses("search", json!({"pattern": 1}), "must be a string");
    debugger.refuses("search", json!({"offset": -1}), "must be a whole number");
    debugger.refuses("search", json!({"sort": "up"}), "cannot be `up`");
    debugger.refuses("jump", json!({}), "`pops` is missing");
    debugger.refuses("revert", json!({"edit": 0}), "no edit 0");
    let deep = format!("path({}", "f(".repeat(100_000));
    debugger.refuses("search", json!({"pattern": deep}), "nest");
    let far = debugger.ask("search", json!({"offset": u64::MAX, "limit": u64::MAX}));
    assert_eq!(far, json!({"total": 9, "items": []}));
}
