//! Words as shells quote them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shell {
    Posix,
    /// What cmd and PowerShell have in common.
    Windows,
}

impl Shell {
    pub const HERE: Self = if cfg!(windows) { Self::Windows } else { Self::Posix };

    /// One word of a command, whatever it holds.
    pub fn word(self, text: &str) -> String {
        let plain_signs = if self == Self::Posix { "-_=/.,:+" } else { "-_=/.:+" };
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || plain_signs.contains(letter);
        match self {
            _ if !text.is_empty() && text.chars().all(is_plain) => text.to_owned(),
            Self::Posix => format!("'{}'", text.replace('\'', r"'\''")),
            Self::Windows => {
                // Only backslashes before a quote are escapes.
                let escaped = |piece: &str| piece.to_owned() + &piece[piece.trim_end_matches('\\').len()..];
                format!("\"{}\"", text.split('"').map(escaped).collect::<Vec<_>>().join("\\\""))
            }
        }
    }

    /// Joins the lines of a command that goes on. Manuals write a backslash for that on every system.
    pub fn in_one_line(self, command: &str) -> String {
        let joined = command.replace("\r\n", "\n").replace("\\\n", " ");
        if self == Self::Posix { joined } else { joined.replace(" ^\n", " ").replace(" `\n", " ") }
    }

    /// Nothing if a quote is never closed.
    pub fn split(self, command: &str) -> Option<Vec<String>> {
        if self == Self::Posix {
            return shlex::split(command);
        }
        // Backslashes part folders there. Outside single quotes they are escaped, but for those before a quote.
        let mut posix = String::new();
        let mut open_quote = None;
        let mut is_escaped = false;
        for (at, letter) in command.char_indices() {
            let is_escape = letter == '\\' && open_quote != Some('\'');
            let is_before_quote = is_escape && command[at..].trim_start_matches('\\').starts_with('"');
            posix.extend((is_escape && !is_before_quote).then_some('\\'));
            posix.push(letter);
            if matches!(letter, '"' | '\'') && !is_escaped && open_quote.is_none_or(|quote| quote == letter) {
                open_quote = open_quote.xor(Some(letter));
            }
            is_escaped = is_before_quote && !is_escaped;
        }
        shlex::split(&posix)
    }
}
