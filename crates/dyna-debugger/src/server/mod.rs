//! Takes requests on the loopback address.
//!
//! Each connection has a thread, which serves the page's files itself and queues questions for the
//! session. So the page loads, and can interrupt, while the session is solving.

mod assets;
mod guard;
mod http;

use crate::Session;
use crate::api::{self, Refusal, Request};
use guard::Guard;
use http::{Head, Response, Status};
use serde_json::json;
use std::io::{self, BufReader, Read};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

/// How long a connection may be silent, or leave its answer unread.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Server {
    listener: TcpListener,
    guard: Guard,
}

struct Job {
    action: String,
    request: Request,
    reply: mpsc::Sender<api::Answer>,
}

/// What the connections share.
struct Desk {
    guard: Guard,
    jobs: mpsc::Sender<Job>,
    interrupt: Arc<AtomicBool>,
}

impl Server {
    /// Port 0 is any free one.
    pub fn bind(port: u16) -> io::Result<Server> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let guard = Guard::new(listener.local_addr()?.port())?;
        Ok(Server { listener, guard })
    }

    /// The address of the page, with its token.
    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Solves, and then answers until the process ends.
    pub fn serve(self, mut session: Session) {
        let (jobs, queue) = mpsc::channel();
        let interrupt = session.interrupt();
        let desk = Arc::new(Desk {
            guard: self.guard,
            jobs,
            interrupt: interrupt.clone(),
        });
        thread::spawn(move || accept(&self.listener, &desk));
        session.start();
        for job in queue {
            interrupt.store(false, Ordering::Relaxed);
            let answer = api::answer(&mut session, &job.action, &job.request);
            // A page that has been closed needs no answer.
            let _ = job.reply.send(answer);
        }
    }
}

fn accept(listener: &TcpListener, desk: &Arc<Desk>) {
    for stream in listener.incoming() {
        let desk = desk.clone();
        let converse = |stream| thread::Builder::new().spawn(move || desk.converse(&stream));
        if stream.and_then(converse).is_err() {
            // Out of files or threads, until some connection ends.
            thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Desk {
    fn converse(&self, mut stream: &TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.set_nodelay(true)?;
        let mut reader = BufReader::new(stream);
        // Browsers open connections in case they need them, and must find no answer waiting there.
        stream.peek(&mut [0])?;
        let (Ok(response) | Err(response)) = self.respond(&mut reader);
        response.write(&mut stream)?;
        // Closing with input unread would reset the connection, and lose the answer.
        stream.shutdown(Shutdown::Write)?;
        io::copy(&mut reader.take(1 << 24), &mut io::sink()).map(drop)
    }

    fn respond(&self, reader: &mut BufReader<&TcpStream>) -> Result<Response, Response> {
        let head = Head::read(reader)?;
        let path = self.guard.admit(&head)?;
        let missing = || Response::text(Status::NOT_FOUND, "The debugger has no such page.");
        let action = match (head.method.as_str(), path.strip_prefix("api/")) {
            ("GET", None) => return assets::find(path).ok_or_else(missing),
            ("POST", Some(action)) => action,
            _ => return Err(missing()),
        };
        let answer = Request::parse(&head.read_body(reader)?).and_then(|it| self.ask(action, it));
        Ok(match answer {
            Ok(answer) => Response::json(Status::OK, &answer),
            Err(Refusal(why)) => Response::json(Status::UNPROCESSABLE, &json!({"error": why})),
        })
    }

    fn ask(&self, action: &str, request: Request) -> api::Answer {
        if action == "interrupt" {
            self.interrupt.store(true, Ordering::Relaxed);
            return Ok(json!({}));
        }
        let (reply, answer) = mpsc::channel();
        let job = Job {
            action: action.to_owned(),
            request,
            reply,
        };
        let answer = self.jobs.send(job).ok().and_then(|()| answer.recv().ok());
        answer.unwrap_or_else(|| Err("the debugger has ended".into()))
    }
}
