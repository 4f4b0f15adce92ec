//! A read-only web server on loopback. Every request must carry the token from its printed address.

mod pages;
mod progress;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderName, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;

use pages::Site;

/// Each page takes a pass over the runs, and the machine may be running the campaign.
const PAGES_AT_ONCE: usize = 2;

const HEADERS: [(HeaderName, &str); 4] = [
    (header::CACHE_CONTROL, "no-store"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::X_FRAME_OPTIONS, "DENY"),
];

/// A web server for the pages of one database, which it only reads.
pub struct Dashboard {
    listener: TcpListener,
    site: Site,
}

struct Shared {
    site: Site,
    turns: Arc<Semaphore>,
}

impl Dashboard {
    /// Listens on 127.0.0.1. Port 0 takes a free one.
    pub fn bind(db: PathBuf, port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener, site: Site { db, token: format!("{:032x}", rand::random::<u128>()) } })
    }

    /// With the token.
    pub fn url(&self) -> io::Result<String> {
        Ok(format!("http://{}/?token={}", self.listener.local_addr()?, self.site.token))
    }

    /// Serves until the process ends.
    pub fn serve(self) -> io::Result<()> {
        let shared = Arc::new(Shared { site: self.site, turns: Arc::new(Semaphore::new(PAGES_AT_ONCE)) });
        let router = Router::new().fallback(answer).with_state(shared);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime
            .block_on(async { axum::serve(tokio::net::TcpListener::from_std(self.listener)?, router).await })
    }
}

/// The value of a query's parameter. Ours are numbers and hex, which need no decoding.
fn parameter<'a>(uri: &'a Uri, name: &str) -> Option<&'a str> {
    uri.query()?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

async fn answer(State(shared): State<Arc<Shared>>, method: Method, uri: Uri) -> Response {
    let refuse = |status: StatusCode, why: String| (status, HEADERS, why + "\n").into_response();
    let token = parameter(&uri, "token").unwrap_or_default();
    if !bool::from(token.as_bytes().ct_eq(shared.site.token.as_bytes())) {
        return refuse(
            StatusCode::FORBIDDEN,
            "Use the address that `facilab dashboard` printed, with its token.".into(),
        );
    }
    if !matches!(method, Method::GET | Method::HEAD) {
        return refuse(StatusCode::METHOD_NOT_ALLOWED, "The dashboard is read-only.".into());
    }
    let turn = shared.turns.clone().acquire_owned().await;
    let page = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        shared.site.page(uri.path(), &|name| parameter(&uri, name)?.parse().ok())
    });
    match page.await {
        Ok(Ok(Some(page))) => (HEADERS, axum::response::Html(page)).into_response(),
        Ok(Ok(None)) => refuse(StatusCode::NOT_FOUND, "There is no such page.".into()),
        Ok(Err(error)) => refuse(StatusCode::SERVICE_UNAVAILABLE, error.to_string()),
        Err(error) => refuse(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
    }
}
