//! Tests of the running application, each on a server, a file and a mail folder of its own.

mod authenticator;
mod browser;
mod http;
mod server;
