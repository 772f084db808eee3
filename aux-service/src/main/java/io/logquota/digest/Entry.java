package io.logquota.digest;

import com.google.common.primitives.Longs;
import io.logquota.digest.scan.FoundError;

/** One distinct error: its first occurrence, and its count. */
final class Entry {
  /** What its heading and its object take, beside its text. */
  static final int OVERHEAD = 96;

  /** See {@link FoundError#signatures}. */
  final long[] signatures;

  /** As it was read in a {@link Gist}, and {@link Printable} in a digest. Empty if not kept. */
  final byte[] text;

  /** In a gist, its position in the source. In a digest, that in the stream, or -1 if unknown. */
  final long position;

  /** Where it stood in a file of the application's own, in words; else empty. */
  final String inFile;

  long count;

  Entry(long[] signatures, byte[] text, long position, String inFile, long count) {
    this.signatures = signatures;
    this.text = text;
    this.position = position;
    this.inFile = inFile;
    this.count = count;
  }

  static Entry of(FoundError error) {
    return new Entry(error.signatures(), error.text(), error.position(), "", error.times());
  }

  long signature() {
    return signatures[signatures.length - 1];
  }

  /** Whether another error could be this one, cut short. */
  boolean startsLike(Entry other) {
    return Longs.contains(signatures, other.signature());
  }

  int size() {
    return OVERHEAD + text.length + inFile.length() + signatures.length * Long.BYTES;
  }

  Entry withCount(long other) {
    return new Entry(signatures, text, position, inFile, other);
  }
}
