package io.logquota.digest;

import io.logquota.digest.scan.Seam;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What one stream has lost. */
final class Section {
  /** The name of the section for files that have none of their own. */
  static final String OTHERS = "";

  /** By signature. */
  final Map<Long, Entry> errors = new LinkedHashMap<>();

  final Distinct more = new Distinct();
  final Kinds kinds = new Kinds();
  long read;

  /** Once one error has not fitted, no later one is kept, however short. */
  boolean isFull;

  /** Where in the stream the last dropped range ended, and how. */
  long end = -1;

  Seam seam = Seam.NONE;

  /** The error that is unfinished there. It is shown, but not counted until its end is known. */
  @Nullable Entry open;

  /** About how much memory it takes beside its errors. */
  long overhead() {
    return (long) Kinds.MOST * Kinds.LONGEST_EXAMPLE
        + more.hashes.size() * 64L
        + seam.length()
        + (open == null ? 0 : open.size());
  }

  /** Counts an error, if it is there. */
  boolean count(Entry entry) {
    Entry known = errors.get(entry.signature());
    if (known != null) {
      known.count += entry.count;
    }
    return known != null;
  }

  /** Counts an error whose end was not read under the first that starts like it, if any does. */
  boolean countCutShort(Entry entry) {
    if (count(entry)) {
      return true;
    }
    for (Entry known : errors.values()) {
      if (known.startsLike(entry)) {
        known.count += entry.count;
        return true;
      }
    }
    return false;
  }

  /** Adds a copy of another section, in which its unfinished error is counted. */
  void addForDisplay(Section other) {
    for (Entry entry : other.errors.values()) {
      if (!count(entry)) {
        errors.put(entry.signature(), entry.withCount(entry.count));
      }
    }
    more.add(other.more, Distinct.MOST);
    Entry last = other.open;
    if (last != null && !countCutShort(last)) {
      if (other.isFull) {
        more.add(last.signature(), last.count, Distinct.MOST);
      } else {
        errors.put(last.signature(), last.withCount(last.count));
      }
    }
    kinds.add(other.kinds, 1);
    read += other.read;
  }
}
