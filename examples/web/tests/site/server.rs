//! Starting programs for a test, and reading the mail that the application writes.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tablekeep::{Database, UserCollection};
use tempfile::TempDir;

pub const ADA: &str = "ada@example.com";
pub const PASSWORD: &str = "violet kettle marches on";
pub const NEW_PASSWORD: &str = "seven otters in a canoe";

/// A program that is stopped when the test ends.
pub struct Running(Child);

impl Running {
    /// Also returns the rest of the first line of output that has these words.
    pub fn until_it_says(command: &mut Command, words: &str) -> (Self, String) {
        let child = command.stdout(Stdio::piped()).spawn();
        let mut running = Self(child.unwrap_or_else(|error| panic!("{command:?}: {error}")));
        let output = BufReader::new(running.0.stdout.take().unwrap());
        let mut lines = output.lines().map_while(Result::ok);
        let rest = lines.find_map(|line| Some(line.split_once(words)?.1.to_owned()));
        std::thread::spawn(move || lines.count());
        (running, rest.unwrap_or_else(|| panic!("{command:?} has not started")))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub struct Server {
    _running: Running,
    pub url: String,
    folder: TempDir,
}

impl Server {
    pub fn start(arguments: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tablekeep-web"));
        command.args(["--listen", "127.0.0.1:0"]).args(arguments).env_remove("ELEMENT_NOTES_SMTP");
        command
            .current_dir(&folder)
            .stderr(std::fs::File::create(folder.path().join("log")).unwrap());
        let (_running, url) = Running::until_it_says(&mut command, "Listening on ");
        Self { _running, url: url.trim_end_matches('/').into(), folder }
    }

    /// The accounts, as an operator reaches them beside the server.
    pub fn users(&self) -> UserCollection {
        UserCollection::new(&Database::open(self.folder.path().join("element-notes.db")).unwrap())
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// Waits for a mail with a link to this address, removes it, and returns the link.
    pub fn link_sent_to(&self, address: &str) -> String {
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(30) {
            for entry in self.folder.path().join("element-notes-mail").read_dir().unwrap() {
                let path = entry.unwrap().path();
                let mail = std::fs::read_to_string(&path).unwrap();
                if mail.contains(&format!("To: {address}\r\n"))
                    && let Some(link) = mail.lines().find(|line| line.starts_with("http"))
                {
                    std::fs::remove_file(path).unwrap();
                    return link.into();
                }
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        panic!("no link has come for {address}");
    }
}
