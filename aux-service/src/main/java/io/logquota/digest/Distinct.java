package io.logquota.digest;

import java.util.NavigableSet;
import java.util.TreeSet;

/**
 * Counts distinct signatures in bounded memory. It keeps their hashes, and when there are too many
 * only those below a limit, whose share of all hashes then gives an estimate.
 */
final class Distinct {
  /** So many give an estimate with a standard error of 3%. */
  static final int MOST = 1024;

  final NavigableSet<Long> hashes = new TreeSet<>();
  long limit = Long.MAX_VALUE;

  /** How often the errors occurred in all. */
  long occurrences;

  void add(long signature, long count, int most) {
    occurrences += count;
    long hash = (signature * 0x9e3779b97f4a7c15L) >>> 1;
    if (hash < limit) {
      hashes.add(hash);
      shrinkTo(most);
    }
  }

  void add(Distinct other, int most) {
    occurrences += other.occurrences;
    limit = Math.min(limit, other.limit);
    hashes.addAll(other.hashes);
    hashes.tailSet(limit).clear();
    shrinkTo(most);
  }

  private void shrinkTo(int most) {
    while (hashes.size() > most) {
      limit = hashes.last();
      hashes.remove(limit);
    }
  }

  boolean isExact() {
    return limit == Long.MAX_VALUE;
  }

  long count() {
    long estimate = Math.round(hashes.size() * ((double) Long.MAX_VALUE / Math.max(1, limit)));
    return Math.min(occurrences, estimate);
  }
}
