//! Broadcast Wave's time reference (EBU Tech 3285): the number of samples from midnight, or from
//! the project's start, to the file's first sample.

/// The bytes of a `bext` chunk with no coding history.
pub const LENGTH: usize = 602;
/// FFmpeg's name for the time reference among a FLAC file's tags.
pub const TAG: &str = "TIME_REFERENCE";
const ORIGINATOR_AT: usize = 256;
const TIME_REFERENCE_AT: usize = 338;

pub fn time_reference(bext: &[u8]) -> Option<u64> {
    bext.get(TIME_REFERENCE_AT..)?.first_chunk().map(|&bytes| u64::from_le_bytes(bytes))
}

pub fn bext(time_reference: u64) -> Vec<u8> {
    let mut bext = vec![0; LENGTH];
    bext[ORIGINATOR_AT..][..7].copy_from_slice(b"Timbrel");
    bext[TIME_REFERENCE_AT..][..8].copy_from_slice(&time_reference.to_le_bytes());
    bext
}
