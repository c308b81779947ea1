//! Signing up. The answer is the same whether or not the address has an account.

use crate::app::Shared;
use crate::form::{Field, Form, Typed};
use crate::page::{Answer, Message, render};

pub async fn show() -> Answer {
    form(&Typed::default()).page()
}

pub async fn submit(Shared(app): Shared, axum::Form(typed): axum::Form<Typed>) -> Answer {
    app.run_hashing(move |app| {
        match app.users.register(typed.name.trim(), &typed.email, &typed.password) {
            Ok(token) => token.iter().for_each(|token| app.mailer.send_link(&app.origin, token)),
            Err(error) => return form(&typed).with_error(error)?.page(),
        }
        render(&Message {
            title: "Check your mail",
            text: "Follow the link that we have sent you.",
        })
    })
    .await
}

fn form(typed: &Typed) -> Form {
    let email = Field::email("Email address", &typed.email);
    let fields = vec![Field::name(&typed.name), email, Field::new_password("Password")];
    Form::new("/signup", "Sign up", fields)
}
