//! The options that only an import of accounts has.

use crate::error::Result;
use crate::query::Value;
use crate::transfer::import::ImportOptions;
use crate::users::account::table::{ACTIVE, EMAIL, USERS};

/// A fixed value may not say who logs in, unless it keeps everyone out.
pub(super) fn refuse_fixed_logins(options: &ImportOptions<'_>) -> Result<()> {
    let table = &USERS;
    options.fixed.iter().try_for_each(|(field, value)| match table.position(field) {
        Some(EMAIL) => {
            Err(table.columns[EMAIL].invalid("is each account's own, so it cannot be fixed"))
        }
        Some(ACTIVE) if *value == Value::from(true) => Err(table.columns[ACTIVE]
            .invalid("cannot be fixed as true, which would lift the file's bans")),
        _ => Ok(()),
    })
}

/// For users.
impl ImportOptions<'_> {
    /// Hashes plaintext passwords on all cores, where the default is to refuse them.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let csv = "email,password\nada@example.com,plums on a slate roof\n";
    /// users.import(csv.as_bytes(), ImportOptions::new().hash_plaintext(true))?;
    /// assert!(users.attempt_login("ada@example.com", "plums on a slate roof").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn hash_plaintext(mut self, hash_plaintext: bool) -> Self {
        self.accounts.hash_plaintext = hash_plaintext;
        self
    }

    /// Imports accounts without a password where the default is to refuse the file: if no record has
    /// a password key, or if a hash is of a scheme that is not accepted, such as MD5.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let csv = "name,email\nAda,ada@example.com\n";
    /// let report = users.import(csv.as_bytes(), ImportOptions::new().allow_no_password(true))?;
    /// assert_eq!(report.schemes()["none"], 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn allow_no_password(mut self, allow: bool) -> Self {
        self.accounts.allow_no_password = allow;
        self
    }

    /// Skips the records that have no address, where the default is to refuse them.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let csv = "name,email,password\nAda,ada@example.com,!\nBo,,!\n";
    /// let report = users.import(csv.as_bytes(), ImportOptions::new().skip_without_email(true))?;
    /// assert_eq!((report.added, report.without_email()), (1, 1));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn skip_without_email(mut self, skip: bool) -> Self {
        self.accounts.skip_without_email = skip;
        self
    }

    /// Imports accounts that have a second factor without it, where the default is to refuse the
    /// file. Their password alone then opens them.
    ///
    /// ```
    /// use tablekeep::{Database, ImportOptions, UserCollection};
    ///
    /// let users = UserCollection::new(&Database::in_memory()?);
    /// let csv = "email,password,totp_secret\nada@example.com,!,JBSWY3DP\n";
    /// let report = users.import(csv.as_bytes(), ImportOptions::new().without_second_factor(true))?;
    /// assert_eq!(report.without_second_factor(), 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn without_second_factor(mut self, allow: bool) -> Self {
        self.accounts.without_second_factor = allow;
        self
    }

    /// Makes the accounts inactive that have this word, in any letter case, under this key or
    /// dotted path. The empty word stands for a blank or null. A key that no record has refuses
    /// the file.
    ///
    /// ```
    /// use tablekeep::{Database, ImportOptions, UserCollection};
    ///
    /// let users = UserCollection::new(&Database::in_memory()?);
    /// let csv = "email,password,zustand\nada@example.com,!,gesperrt\n";
    /// let report = users.import(csv.as_bytes(), ImportOptions::new().inactive_if("zustand", "gesperrt"))?;
    /// assert_eq!(report.inactive_by_key()["zustand"], 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn inactive_if(mut self, key: impl Into<String>, word: impl Into<String>) -> Self {
        self.accounts.inactive_if.push((key.into(), word.into()));
        self
    }

    /// Gives each account the roles that its record lists, and no others. By default an import
    /// changes no role.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let json = r#"[{"id": 1, "email": "ada@example.com", "password": "!", "roles": ["admin"]}]"#;
    /// users.import(json.as_bytes(), ImportOptions::new().with_roles(true))?;
    /// assert_eq!(users.roles(1)?, ["admin"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_roles(mut self, with_roles: bool) -> Self {
        self.accounts.with_roles = with_roles;
        self
    }
}
