package io.logquota.cli.report;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import io.logquota.digest.DigestSummary;
import java.util.List;

/** The part of a stream's digest that a report shows. Immutable. */
final class StreamDigest {
  private static final String CUT_BY_DIGEST = " [...]";
  private static final String CUT_BY_NOTICE = "...";

  /** The name of the digest's file. */
  final String file;

  final String stream;
  final long droppedBytes;
  final long readBytes;
  final List<DigestSummary.Kind> kinds;
  final List<DigestSummary.Failure> errors;

  /** How many distinct errors are left out, here or by the digest. */
  final long moreErrors;

  StreamDigest(String file, DigestSummary summary, int mostErrors) {
    this.file = file;
    stream = summary.stream;
    droppedBytes = summary.droppedBytes;
    readBytes = summary.readBytes;
    kinds = summary.kinds;
    errors = ImmutableList.copyOf(Iterables.limit(summary.errors, mostErrors));
    moreErrors = summary.moreErrors + summary.errors.size() - errors.size();
  }

  /** Whether the counts are too low, because only some of the dropped bytes were read. */
  boolean isSampled() {
    return readBytes < droppedBytes;
  }

  /** A notice and a digest shorten a long name in different ways. */
  boolean mayBeOf(String nameInNotice) {
    String ours = startOf(stream, CUT_BY_DIGEST);
    String theirs = startOf(nameInNotice, CUT_BY_NOTICE);
    return ours.equals(theirs) || (stream.endsWith(CUT_BY_DIGEST) && theirs.startsWith(ours));
  }

  /** Only a notice doubles a backslash. */
  private static String startOf(String name, String cut) {
    return name.substring(0, name.length() - (name.endsWith(cut) ? cut.length() : 0))
        .replace("\\", "");
  }
}
