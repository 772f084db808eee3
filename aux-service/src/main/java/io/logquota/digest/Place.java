package io.logquota.digest;

/** Where a dropped range stood. Immutable. */
public final class Place {
  /** The stream's name as one line of text; empty for a file that has no count of its own. */
  final String stream;

  /** The name of a file of the application's own that the range is in; else empty. */
  final String file;

  /** Where the range starts in the stream, and in its source. */
  public final long start;

  public final long from;
  public final long length;

  public Place(String stream, String file, long start, long from, long length) {
    this.stream = stream;
    this.file = file;
    this.start = start;
    this.from = from;
    this.length = length;
  }
}
