//! As much of HTTP/1.1 as a browser needs: one request on each connection.

use std::io::{self, BufRead, Read, Write};

const LONGEST_HEAD: u64 = 64 << 10;
const LONGEST_BODY: u64 = 8 << 20;

/// Scripts, styles and requests may come from this server only, and no text can become markup.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status(u16, &'static str);

impl Status {
    pub const OK: Status = Status(200, "OK");
    pub const BAD_REQUEST: Status = Status(400, "Bad Request");
    pub const FORBIDDEN: Status = Status(403, "Forbidden");
    pub const NOT_FOUND: Status = Status(404, "Not Found");
    pub const TOO_LARGE: Status = Status(413, "Content Too Large");
    pub const UNPROCESSABLE: Status = Status(422, "Unprocessable Content");
}

/// A request, up to its body.
pub struct Head {
    pub method: String,
    /// Without the query string.
    pub path: String,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn read(stream: &mut impl BufRead) -> Result<Head, Response> {
        let malformed = || Response::text(Status::BAD_REQUEST, "This is not an HTTP request.");
        let (mut stream, mut bytes) = (stream.take(LONGEST_HEAD), Vec::new());
        while !bytes.ends_with(b"\r\n\r\n") && !bytes.ends_with(b"\n\n") {
            if !matches!(stream.read_until(b'\n', &mut bytes), Ok(1..)) {
                return Err(malformed());
            }
        }
        let mut headers = [httparse::EMPTY_HEADER; 100];
        let mut request = httparse::Request::new(&mut headers);
        if !request.parse(&bytes).is_ok_and(|it| it.is_complete()) {
            return Err(malformed());
        }
        let target = request.path.unwrap_or_default();
        let headers = request.headers.iter().map(|header| {
            let value = String::from_utf8_lossy(header.value).into_owned();
            (header.name.to_ascii_lowercase(), value)
        });
        Ok(Head {
            method: request.method.unwrap_or_default().to_owned(),
            path: target.split('?').next().unwrap_or_default().to_owned(),
            headers: headers.collect(),
        })
    }

    /// Every value of the header whose name, in lower case, is `name`.
    pub fn values(&self, name: &str) -> Vec<&str> {
        let named = self.headers.iter().filter(|header| header.0 == name);
        named.map(|header| header.1.as_str()).collect()
    }

    pub fn read_body(&self, stream: &mut impl Read) -> Result<Vec<u8>, Response> {
        let faulty =
            || Response::text(Status::BAD_REQUEST, "The body needs a true Content-Length.");
        let length: u64 = match self.values("content-length")[..] {
            [length] => length.parse().map_err(|_| faulty())?,
            _ => return Err(faulty()),
        };
        if length > LONGEST_BODY {
            return Err(Response::text(Status::TOO_LARGE, "The body is too long."));
        }
        let mut body = vec![0; length as usize];
        stream.read_exact(&mut body).map_err(|_| faulty())?;
        Ok(body)
    }
}

pub struct Response {
    pub status: Status,
    pub content_type: &'static str,
    pub body: String,
}

impl Response {
    pub fn text(status: Status, message: &str) -> Response {
        Response {
            status,
            content_type: "text/plain",
            body: format!("{message}\n"),
        }
    }

    pub fn json(status: Status, body: &serde_json::Value) -> Response {
        Response {
            status,
            content_type: "application/json",
            body: body.to_string(),
        }
    }

    pub fn write(&self, stream: &mut impl Write) -> io::Result<()> {
        let Status(code, reason) = self.status;
        let message = format!(
            "HTTP/1.1 {code} {reason}\r\n\
             Content-Type: {}; charset=utf-8\r\n\
             Content-Length: {}\r\n\
             Content-Security-Policy: {CONTENT_SECURITY_POLICY}\r\n\
             Cross-Origin-Opener-Policy: same-origin\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\n\
             Referrer-Policy: same-origin\r\n\
             X-Content-Type-Options: nosniff\r\n\
             Cache-Control: no-store\r\n\
             Connection: close\r\n\r\n{}",
            self.content_type,
            self.body.len(),
            self.body
        );
        stream.write_all(message.as_bytes())
    }
}
