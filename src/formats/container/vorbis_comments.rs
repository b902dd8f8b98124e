//! The list of tags that Vorbis and FLAC share.

/// As `NAME=text`, as far as they are whole.
pub fn read(mut rest: &[u8]) -> Vec<String> {
    fn counted<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?);
        rest.split_off(..length as usize)
    }
    let _vendor = counted(&mut rest);
    let Some((&count, mut rest)) = rest.split_first_chunk() else { return Vec::new() };
    let comments = (0..u32::from_le_bytes(count)).map_while(|_| counted(&mut rest));
    comments.map(|comment| String::from_utf8_lossy(comment).into()).collect()
}
