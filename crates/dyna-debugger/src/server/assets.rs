//! The files of the page, which are part of the binary.

use super::http::{Response, Status};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../page/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "icon.svg",
    "theme.css",
    "layout.css",
    "drawings.css",
    "agenda.js",
    "axioms.js",
    "causes.js",
    "changes.js",
    "colours.js",
    "dom.js",
    "forest.js",
    "grid.js",
    "header.js",
    "heat.js",
    "inspector.js",
    "keys.js",
    "list.js",
    "main.js",
    "program.js",
    "search.js",
    "server.js",
    "state.js",
    "text.js",
    "tidy.js",
    "tree.js",
];

pub fn find(path: &str) -> Option<Response> {
    let path = if path.is_empty() { "index.html" } else { path };
    let &(name, text) = FILES.iter().find(|file| file.0 == path)?;
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    };
    Some(Response {
        status: Status::OK,
        content_type,
        body: text.to_owned(),
    })
}
