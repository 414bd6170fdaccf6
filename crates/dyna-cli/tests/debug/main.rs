//! `dyna debug`, over HTTP. The page itself is tested by `tests/debugger/run`.

mod agenda;
mod edits;
mod forest;
mod guards;
mod search;
mod starting;

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

const PATHS: &str = "path(a) min= 0.
path(V) min= path(U) + edge(U,V).
goal min= path(d).
edge(a,b) = 1. edge(a,c) = 5. edge(b,c) = 2. edge(c,d) = 4.";

/// A folder in which the program is `p.dyna`.
fn folder(program: &str, files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [("p.dyna", program)].iter().chain(files) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn command(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dyna"));
    command.current_dir(folder.path()).args(["debug", "p.dyna"]);
    command.args(arguments.split_whitespace());
    command
}

struct Debugger {
    child: Child,
    port: u16,
    token: String,
}

#[derive(Debug)]
struct Reply {
    status: u16,
    head: String,
    body: String,
}

impl Debugger {
    fn of(program: &str) -> Debugger {
        Debugger::with(program, &[], "")
    }

    fn with(program: &str, files: &[(&str, &str)], arguments: &str) -> Debugger {
        let folder = folder(program, files);
        let mut command = command(&folder, arguments);
        command.stdout(Stdio::piped()).stderr(Stdio::null());
        let (mut child, mut url) = (command.spawn().unwrap(), String::new());
        (BufReader::new(child.stdout.take().unwrap()).read_line(&mut url)).unwrap();
        let place = url.strip_prefix("http://127.0.0.1:").expect("an address");
        let (port, token) = place.trim_end_matches(['\n', '/']).split_once('/').unwrap();
        let (port, token) = (port.parse().unwrap(), token.to_owned());
        Debugger { child, port, token }
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap()
    }

    /// `PORT` and `TOKEN` in the request stand for the debugger's own.
    fn send(&self, request: &str) -> Reply {
        let request = request.replace("PORT", &self.port.to_string());
        let (mut stream, mut reply) = (self.connect(), String::new());
        (stream.write_all(request.replace("TOKEN", &self.token).as_bytes())).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        Reply {
            status: head[9..12].parse().unwrap(),
            head: head.to_owned(),
            body: body.to_owned(),
        }
    }

    fn post(&self, action: &str, body: &str) -> Reply {
        self.send(&format!(
            "POST /TOKEN/api/{action} HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\n\
             Content-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }

    #[track_caller]
    fn ask(&self, action: &str, fields: Value) -> Value {
        let reply = self.post(action, &fields.to_string());
        assert_eq!(reply.status, 200, "{action} {fields}: {}", reply.body);
        serde_json::from_str(&reply.body).unwrap()
    }

    #[track_caller]
    fn act(&self, action: &str) -> Value {
        self.ask(action, json!({}))
    }

    #[track_caller]
    fn refuses(&self, action: &str, fields: Value, reason: &str) {
        let reply = self.post(action, &fields.to_string());
        assert_eq!(reply.status, 422, "{action} {fields}: {}", reply.body);
        assert!(reply.body.contains(reason), "{}", reply.body);
    }

    /// The items that match, each as `item value`.
    #[track_caller]
    fn search(&self, pattern: &str) -> Vec<String> {
        let found = self.ask("search", json!({"pattern": pattern}));
        rows(&found["items"], &["item", "value"])
    }

    /// The last changes, each as `item before after`.
    #[track_caller]
    fn changes(&self) -> Vec<String> {
        rows(&self.act("changes")["items"], &["item", "before", "after"])
    }
}

impl Drop for Debugger {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Some fields of each object, with `-` for `null` and without the quotes of symbols.
fn rows(objects: &Value, fields: &[&str]) -> Vec<String> {
    let cell = |value: &Value| match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.replace('"', ""),
        other => other.to_string(),
    };
    let row = |object: &Value| {
        let cells: Vec<_> = fields.iter().map(|field| cell(&object[field])).collect();
        cells.join(" ")
    };
    objects.as_array().unwrap().iter().map(row).collect()
}
