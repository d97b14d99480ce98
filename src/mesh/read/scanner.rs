//! Reading the numbers of a Gmsh file, which are text or binary by section.

use super::listing::TRUNCATED;
use crate::vector::Vector;
use std::str::FromStr;

/// How a binary file stores numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes in a count: 4 or 8.
    pub count_bytes: usize,
}

pub struct Scanner<'a> {
    whole: &'a [u8],
    rest: &'a [u8],
    pub binary: Option<Binary>,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Scanner<'a> {
        Scanner {
            whole: bytes,
            rest: bytes,
            binary: None,
        }
    }

    /// A message about what has just been read.
    pub fn damaged(&self, reason: &str) -> String {
        if self.rest.is_empty() {
            return TRUNCATED.into();
        }
        let read = &self.whole[..self.whole.len() - self.rest.len()];
        let place = match self.binary {
            Some(_) => format!("byte {}", read.len()),
            None => format!("line {}", read.split(|&byte| byte == b'\n').count()),
        };
        format!("{place}: {reason}; the file is damaged, so save it again from Gmsh")
    }

    /// The next line that is not blank, without its end.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        self.until(|byte| byte == b'\n').map(<[u8]>::trim_ascii)
    }

    /// Passes the end of a line of text. Binary data begin right after it.
    pub fn end_line(&mut self) {
        let end = self.rest.iter().position(|&byte| byte == b'\n');
        self.rest = end.map_or(&[], |end| &self.rest[end + 1..]);
    }

    fn until(&mut self, ends: impl Fn(u8) -> bool) -> Option<&'a [u8]> {
        let text = self.rest.trim_ascii_start();
        let length = text.iter().position(|&byte| ends(byte));
        let (found, rest) = text.split_at(length.unwrap_or(text.len()));
        self.rest = rest;
        (!found.is_empty()).then_some(found)
    }

    /// A number that is text in every file.
    pub fn written<T: FromStr>(&mut self) -> Result<T, String> {
        let word = (self.until(|byte| byte.is_ascii_whitespace())).ok_or(TRUNCATED)?;
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        number.ok_or_else(|| {
            let word = String::from_utf8_lossy(&word[..word.len().min(30)]);
            self.damaged(&format!("{word:?} is not the number that belongs here"))
        })
    }

    /// The next bytes, least significant first.
    fn stored<const N: usize>(&mut self, binary: Binary) -> Result<[u8; N], String> {
        let (&bytes, rest) = self.rest.split_first_chunk().ok_or(TRUNCATED)?;
        let mut bytes: [u8; N] = bytes;
        self.rest = rest;
        if binary.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Gmsh's `int`, without its sign: that only ever gives an orientation.
    pub fn int(&mut self) -> Result<u64, String> {
        let signed: i64 = match self.binary {
            Some(binary) => i32::from_le_bytes(self.stored(binary)?).into(),
            None => self.written()?,
        };
        Ok(signed.unsigned_abs())
    }

    /// Gmsh's `size_t`.
    pub fn count(&mut self) -> Result<u64, String> {
        match self.binary {
            Some(binary) if binary.count_bytes == 4 => {
                Ok(u32::from_le_bytes(self.stored(binary)?).into())
            }
            Some(binary) => Ok(u64::from_le_bytes(self.stored(binary)?)),
            None => self.written(),
        }
    }

    pub fn real(&mut self) -> Result<f64, String> {
        match self.binary {
            Some(binary) => Ok(f64::from_le_bytes(self.stored(binary)?)),
            None => self.written(),
        }
    }

    pub fn point(&mut self) -> Result<Vector, String> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    pub fn skip_reals(&mut self, count: u64) -> Result<(), String> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// A count, and as many `int`s. The list grows as they are read, whatever the count claims.
    pub fn ints(&mut self) -> Result<Vec<u64>, String> {
        (0..self.count()?).map(|_| self.int()).collect()
    }
}
