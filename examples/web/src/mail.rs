//! Sending mail from a thread of its own, so that no answer's time shows whether any was sent.

use std::path::Path;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Context, Result};
use lettre::message::header::{ContentTransferEncoding, ContentType};
use lettre::message::{Body, Mailbox};
use lettre::{FileTransport, Message, SmtpTransport, Transport};
use tablekeep::{MailToken, TokenPurpose};

const MOST_WAITING: usize = 1000;

#[derive(Clone)]
pub struct Mailer {
    from: Mailbox,
    outbox: SyncSender<Message>,
}

impl Mailer {
    pub fn over_smtp(url: &str, from: Mailbox) -> Result<Self> {
        Ok(Self::new(SmtpTransport::from_url(url).context("--smtp is not usable")?.build(), from))
    }

    pub fn into_folder(folder: &Path, from: Mailbox) -> Result<Self> {
        let mut builder = std::fs::DirBuilder::new();
        // Whoever reads the mail can follow its links.
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder
            .recursive(true)
            .create(folder)
            .with_context(|| format!("cannot make {folder:?}"))?;
        Ok(Self::new(FileTransport::new(folder), from))
    }

    fn new(
        transport: impl Transport<Error: std::error::Error> + Send + 'static,
        from: Mailbox,
    ) -> Self {
        let (outbox, waiting) = mpsc::sync_channel(MOST_WAITING);
        std::thread::spawn(move || {
            for error in waiting.iter().filter_map(|message| transport.send(&message).err()) {
                eprintln!("error: cannot send mail: {error}");
            }
        });
        Self { from, outbox }
    }

    pub fn send_link(&self, origin: &str, token: &MailToken) {
        let (subject, path) = match token.purpose() {
            TokenPurpose::Reset => ("Choose a new password", "reset"),
            _ => ("Confirm your address", "confirm"),
        };
        let link = format!("{origin}/{path}?token={}", token.expose());
        let opening = format!("{subject} for your account at Element Notes:");
        self.send(
            token.to(),
            subject,
            &[&opening, &link, "If you did not ask for this, ignore it."],
        );
    }

    /// The paragraphs are our own ASCII. Nothing that a stranger has typed goes into a mail.
    pub fn send(&self, to: &str, subject: &str, paragraphs: &[&str]) {
        // Left to choose, lettre would break the line that has the link.
        let text = paragraphs.join("\r\n\r\n") + "\r\n";
        let body = Body::dangerous_pre_encoded(text.into(), ContentTransferEncoding::SevenBit);
        let queue = || -> Result<()> {
            let to = Mailbox::new(None, to.parse()?);
            let message =
                Message::builder().message_id(None).from(self.from.clone()).to(to).subject(subject);
            Ok(self.outbox.try_send(message.header(ContentType::TEXT_PLAIN).body(body)?)?)
        };
        if let Err(error) = queue() {
            eprintln!("error: cannot queue mail: {error}");
        }
    }
}
