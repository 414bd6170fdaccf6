//! Who may talk to the debugger.
//!
//! The token keeps out the machine's other users. `Host` keeps out a site whose name has been
//! pointed at the loopback address, and `Origin` the scripts of every other site.

use super::http::{Head, Response, Status};
use std::io;

pub struct Guard {
    port: u16,
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> io::Result<Guard> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|why| io::Error::other(why.to_string()))?;
        let token = format!("{:032x}", u128::from_le_bytes(bytes));
        Ok(Guard { port, token })
    }

    /// The token is a folder, so that the page's relative addresses carry it.
    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// The path below the token, if the request may go on.
    pub fn admit<'a>(&self, head: &'a Head) -> Result<&'a str, Response> {
        let refuse = |why| Err(Response::text(Status::FORBIDDEN, why));
        let host = match head.values("host")[..] {
            [host] if self.is_own(host) => host,
            _ => {
                return refuse("The debugger answers only as 127.0.0.1 or localhost, on its port.");
            }
        };
        let is_own_origin = |origin: &&str| origin.strip_prefix("http://") == Some(host);
        if !head.values("origin").iter().all(is_own_origin) {
            return refuse("The debugger answers only its own page.");
        }
        match (head.path.strip_prefix('/')).and_then(|path| path.split_once('/')) {
            Some((token, rest)) if self.is_token(token) => Ok(rest),
            _ => refuse("Open the whole address that `dyna debug` printed, with its token."),
        }
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost"))
            && port == self.port.to_string()
    }

    /// It reads every byte, so that its time does not tell how much of a guess was right.
    fn is_token(&self, guess: &str) -> bool {
        let pairs = guess.bytes().zip(self.token.bytes());
        let difference = pairs.fold(0, |bits, (a, b)| std::hint::black_box(bits | a ^ b));
        guess.len() == self.token.len() && difference == 0
    }
}
