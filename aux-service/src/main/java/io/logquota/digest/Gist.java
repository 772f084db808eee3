package io.logquota.digest;

import io.logquota.digest.scan.FoundError;
import io.logquota.digest.scan.Scanner;
import io.logquota.digest.scan.Seam;
import io.logquota.digest.scan.Sink;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** What one range of output holds. It enters a {@link Digest} if that range is dropped. */
public final class Gist implements Sink {
  final Sizes sizes;

  /** By signature, in the order of their first occurrences. */
  final Map<Long, Entry> errors = new LinkedHashMap<>();

  final Distinct more = new Distinct();
  final Kinds kinds = new Kinds();

  /** How the range ends, and the error that is unfinished there. */
  Seam seam = Seam.NONE;

  @Nullable Entry open;

  /** Whether it has the error that was unfinished at the end of the range before. */
  boolean hasTakenOver;

  private final LongPredicate isKnown;
  private long read;
  private long size;
  private @Nullable Entry last;

  /**
   * Starts an empty one.
   *
   * @param isKnown whether the digest has an error. Such a one is counted even when this is full.
   */
  Gist(Sizes sizes, LongPredicate isKnown) {
    this.sizes = sizes;
    this.isKnown = isKnown;
  }

  Gist another() {
    return new Gist(sizes, isKnown);
  }

  /** How many bytes of the range were read. */
  public long read() {
    return read;
  }

  /** About how much memory its errors take. */
  public long size() {
    return size;
  }

  @Override
  public void error(FoundError error) {
    long signature = error.signature();
    Entry entry = last != null && last.signature() == signature ? last : errors.get(signature);
    if (entry != null) {
      entry.count += error.times();
      last = entry;
    } else if (size < sizes.ofGist()) {
      keep(Entry.of(error));
    } else {
      count(signature, error.times());
    }
  }

  private void keep(Entry entry) {
    errors.put(entry.signature(), entry);
    size += entry.size();
  }

  private void count(long signature, long count) {
    if (isKnown.test(signature)) {
      keep(new Entry(new long[] {signature}, new byte[0], Long.MAX_VALUE, "", count));
    } else {
      more.add(signature, count, Distinct.MOST);
    }
  }

  @Override
  public void line(long kind, long weight, byte[] bytes, int from, int to) {
    kinds.add(kind, weight, bytes, from, to);
  }

  /** Call this right after the last step of a scanner that has had this for its sink. */
  void end(Scanner scanner, long from) {
    read += scanner.reached() - from;
    Seam atEnd = scanner.seam();
    FoundError unfinished = scanner.openError();
    seam = atEnd == null ? Seam.NONE : atEnd;
    open = unfinished == null ? null : Entry.of(unfinished);
  }

  /** Adds a later part of the same source. */
  public void add(Gist next) {
    add(next, 1);
  }

  /** The same, where that part's kinds of line stand for so many times its length. */
  void add(Gist next, double scale) {
    for (Entry entry : next.errors.values()) {
      Entry known = errors.get(entry.signature());
      if (known != null) {
        known.count += entry.count;
      } else if (size < sizes.ofGist()) {
        keep(entry);
      } else {
        count(entry.signature(), entry.count);
      }
    }
    more.add(next.more, Distinct.MOST);
    kinds.add(next.kinds, scale);
    read += next.read;
    // An error that has run on to the end of the source started in the earlier part.
    if (!seam.openError.isPresent()) {
      seam = next.seam;
      open = next.open;
    }
  }
}
