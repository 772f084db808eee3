package io.logquota.digest;

import com.google.common.primitives.Ints;

/** What follows from a digest's size. Immutable. */
public final class Sizes {
  private static final int MOST_STREAMS = 20;
  private static final int LEAST_OF_GIST = 16 * 1024;

  /** The most bytes of text. */
  public final int total;

  /** How much more all digests of the process may hold. Beyond that, only first errors are kept. */
  public final long spareMemory;

  public Sizes(long total) {
    this(total, Long.MAX_VALUE);
  }

  public Sizes(long total, long spareMemory) {
    this.total = (int) Math.min(total, DigestText.LARGEST);
    this.spareMemory = spareMemory;
  }

  /** The most text that the errors of one range may have. */
  long ofGist() {
    return Math.min(total, Math.max(LEAST_OF_GIST, spareMemory));
  }

  int longestError() {
    return Ints.constrainToRange(total / 2, 512, 128 * 1024);
  }

  int longestExample() {
    return Ints.constrainToRange(total / 32, 60, Kinds.LONGEST_EXAMPLE);
  }

  /** Further streams share one section. */
  int namedStreams() {
    return Ints.constrainToRange(total / 8192, 2, MOST_STREAMS);
  }

  /** How many errors that did not fit are told apart exactly, in each section. */
  int countedExactly() {
    return Ints.constrainToRange(total / 1024, 32, Distinct.MOST);
  }
}
