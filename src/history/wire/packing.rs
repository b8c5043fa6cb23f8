//! Columns of whole numbers, bit-packed in groups.
//!
//! A column is either one value that every row has, or groups of values. A group stores its least
//! value, the base, and then each value less the base in just as many bits as the largest needs:
//! 300, 301 and 307 take three bits each.

/// Values in a group. Each group has its own base and width, so one outlier widens only its
/// neighbours.
const GROUP: usize = 128;
/// The first byte of a column whose rows all have one value.
const CONSTANT: u8 = 0;
/// The first byte of a column of groups.
const GROUPED: u8 = 1;

/// Appends unsigned LEB128: seven bits to a byte, the lowest first, with the top bit set if more
/// follow.
fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn take_varint(input: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *input.split_off_first()?;
        value |= u64::from(byte & 0x7f).checked_mul(1 << shift)?;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Maps 0, −1, 1, −2 to 0, 1, 2, 3, so that a small number takes few bits whatever its sign.
pub fn zigzag(value: i32) -> u64 {
    u64::from(((value << 1) ^ (value >> 31)) as u32)
}

/// Undoes [`zigzag`].
#[inline]
pub fn unzigzag(value: u64) -> i32 {
    (value >> 1) as i32 ^ -((value & 1) as i32)
}

/// Appends a column of at least one value, with its length in front.
pub fn put_column(out: &mut Vec<u8>, values: &[u64]) {
    let start = out.len();
    out.extend([0; 4]);
    // There is no branch inside a group, so the compiler can compare several values at a time.
    let all_equal_first = |group: &[u64]| {
        group
            .iter()
            .fold(0, |differing, value| differing | (value ^ values[0]))
            == 0
    };
    if values.chunks(GROUP).all(all_equal_first) {
        out.push(CONSTANT);
        put_varint(out, values[0]);
    } else {
        out.push(GROUPED);
        values.chunks(GROUP).for_each(|group| put_group(out, group));
    }
    let length = (out.len() - start - 4) as u32;
    out[start..start + 4].copy_from_slice(&length.to_le_bytes());
}

fn put_group(out: &mut Vec<u8>, values: &[u64]) {
    let (base, top) = values.iter().fold((u64::MAX, 0), |(low, high), &value| {
        (low.min(value), high.max(value))
    });
    let width = u64::BITS - (top - base).leading_zeros();
    out.push(width as u8);
    put_varint(out, base);
    // The bits that have not been written yet, and how many there are.
    let mut bits = 0u128;
    let mut count = 0;
    for value in values {
        bits |= u128::from(value - base) << count;
        count += width;
        if count >= 64 {
            out.extend((bits as u64).to_le_bytes());
            bits >>= 64;
            count -= 64;
        }
    }
    out.extend(&bits.to_le_bytes()[..count.div_ceil(8) as usize]);
}

/// A column that has been found but not unpacked.
#[derive(Clone, Copy)]
pub struct Packed<'a>(&'a [u8]);

impl<'a> Packed<'a> {
    /// Finds the column at the start of `input`, and moves `input` past it.
    pub fn take(input: &mut &'a [u8]) -> Option<Self> {
        let length = u32::from_le_bytes(input.split_off(..4)?.try_into().ok()?);
        input.split_off(..length as usize).map(Self)
    }

    /// Whether the column says that every row is 0.
    pub fn is_all_zero(self) -> bool {
        self.0 == [CONSTANT, 0]
    }

    /// A reader of the column's values, a group at a time.
    pub fn groups(self) -> Option<Groups<'a>> {
        let mut input = self.0;
        let (values, constant) = match *input.split_off_first()? {
            CONSTANT => ([take_varint(&mut input)?; GROUP], true),
            GROUPED => ([0; GROUP], false),
            _ => return None,
        };
        Some(Groups {
            input,
            constant,
            values,
            padded: [0; PADDED],
        })
    }

    /// The column's `count` values; `None` if it does not hold exactly that many.
    pub fn unpack(self, count: usize) -> Option<Vec<u64>> {
        let mut groups = self.groups()?;
        let mut values = Vec::with_capacity(count);
        while values.len() < count {
            values.extend_from_slice(groups.next(count - values.len())?);
        }
        groups.is_done().then_some(values)
    }

    /// The value that every row has, if the column says so.
    pub fn constant(self) -> Option<u64> {
        let groups = self.groups()?;
        (groups.constant && groups.is_done()).then_some(groups.values[0])
    }
}

/// Room for the widest group and for a whole word read at its last value.
const PADDED: usize = GROUP * 8 + 16;

/// Unpacks a column one group at a time, into a buffer that stays in the processor's cache.
pub struct Groups<'a> {
    input: &'a [u8],
    constant: bool,
    /// The values of the current group.
    values: [u64; GROUP],
    /// A copy of its bytes, with room to read whole words past their end.
    padded: [u8; PADDED],
}

impl Groups<'_> {
    /// The next group, given how many values of the column remain.
    #[inline]
    pub fn next(&mut self, remaining: usize) -> Option<&[u64]> {
        let count = remaining.min(GROUP);
        if !self.constant {
            let width = usize::from(*self.input.split_off_first().filter(|&&width| width <= 64)?);
            let base = take_varint(&mut self.input)?;
            let bytes = self.input.split_off(..(count * width).div_ceil(8))?;
            self.padded[..bytes.len()].copy_from_slice(bytes);
            unpack_group(&self.padded, width, base, &mut self.values);
        }
        Some(&self.values[..count])
    }

    /// Whether every byte of the column has been used.
    pub fn is_done(&self) -> bool {
        self.input.is_empty()
    }
}

/// Unpacks a group of at most 32 bits to a value. With the width a constant, every shift is one
/// too.
///
/// Eight values take exactly `WIDTH` bytes. The word that holds the last of them ends within 40
/// bytes of the first.
fn unpack_narrow<const WIDTH: usize>(bytes: &[u8; PADDED], base: u64, values: &mut [u64; GROUP]) {
    for (run, eight) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let bytes: &[u8; 40] = bytes[run * WIDTH..]
            .first_chunk()
            .expect("the buffer is padded");
        for (index, value) in eight.iter_mut().enumerate() {
            let word = bytes[index * WIDTH / 8..]
                .first_chunk()
                .expect("the last word ends within the 40 bytes");
            let word = u64::from_le_bytes(*word);
            *value = base.wrapping_add((word >> (index * WIDTH % 8)) & ((1 << WIDTH) - 1));
        }
    }
}

/// Unpacks a whole group. The values past the end of a short group are of no use, and the caller
/// leaves them out.
fn unpack_group(bytes: &[u8; PADDED], width: usize, base: u64, values: &mut [u64; GROUP]) {
    macro_rules! narrow {
        ($($width:literal)*) => {
            match width {
                0 => return values.fill(base),
                $($width => return unpack_narrow::<$width>(bytes, base, values),)*
                _ => {}
            }
        };
    }
    narrow!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
    // Wider values are rare, and can span nine bytes.
    let mask = ((1u128 << width) - 1) as u64;
    for (value, bit) in values.iter_mut().zip((0..).map(|index| index * width)) {
        let word = u128::from_le_bytes(
            *bytes[bit / 8..]
                .first_chunk()
                .expect("the buffer is padded"),
        );
        *value = base.wrapping_add((word >> (bit % 8)) as u64 & mask);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_of_every_width_read_back() {
        let mut random = fastrand::Rng::with_seed(3);
        for (width, count) in
            (0..=64).flat_map(|width| [1, 2, 127, 128, 129, 300].map(|count| (width, count)))
        {
            let values: Vec<u64> = (0..count)
                .map(|_| random.u64(..).checked_shr(64 - width).unwrap_or(0))
                .collect();
            let mut bytes = Vec::new();
            put_column(&mut bytes, &values);
            assert_eq!(
                Packed::take(&mut bytes.as_slice()).unwrap().unpack(count),
                Some(values),
                "{width} bits"
            );
        }
    }

    #[test]
    fn the_bytes_are_those_that_the_format_specifies() {
        let mut bytes = Vec::new();
        put_column(&mut bytes, &[300, 301, 307]);
        // Length 6, grouped, 3 bits, base 300, then 000 001 111 from the lowest bit up.
        assert_eq!(bytes, [6, 0, 0, 0, 1, 3, 0xac, 0x02, 0b1100_1000, 0b1]);
    }
}
