package io.logquota.plan;

import com.google.common.collect.Lists;
import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The files that share one claim on the quota: a stream with its segments and with the backups that
 * the application has made of it, on every log-dir; or closed files of like name.
 */
public final class Family {
  public final FilePath name;

  /** Whether something may still write one of its files. */
  final boolean active;

  /** Oldest first after {@link #sort}. Each goes whole or stays. */
  final List<Piece> closed = new ArrayList<>();

  /** What follows the closed files, and is cut rather than dropped whole. */
  @Nullable Piece tail;

  long tailSize;

  /** The part of the tail that has yet to be drained. */
  long pending;

  /** What it cannot give up in this look. */
  long fixed;

  boolean hasHead;

  /** Some segments are not among the closed files, and they must go before the tail does. */
  boolean incomplete;

  /** Newer output follows the tail. It counts as fixed until all of the tail has gone. */
  boolean goesOn;

  Family(FilePath name, boolean active) {
    this.name = name;
    this.active = active;
  }

  /** The closed files, oldest first. */
  public List<Piece> closed() {
    return Collections.unmodifiableList(closed);
  }

  public Optional<Piece> tail() {
    return Optional.ofNullable(tail);
  }

  /** Whether a cut of so many bytes brings newer output within the next plan's reach. */
  public boolean goesOnAfter(long cut) {
    return goesOn && cut >= tailSize;
  }

  /** Whether the tail is a closed file, which goes whole if it cannot be cut. */
  public boolean mayLoseTailWhole() {
    return !active
        || (goesOn
            && tail != null
            && !tail.path().equals(name)
            && tail.use() == Piece.Use.CLOSED
            && !tail.rolled());
  }

  /**
   * Tez's {@code syslog_attempt_*} files make a family, but none is named {@code syslog_attempt}.
   */
  public boolean hasFileOfItsName() {
    return active
        || (tail != null && tail.path().equals(name))
        || closed.stream().anyMatch(piece -> piece.path().equals(name));
  }

  /** Orders by time, except that segments keep their order when the clock has been set back. */
  void sort() {
    Comparator<Piece> byNumber =
        Comparator.comparing(Piece::stream)
            .thenComparingLong(Piece::number)
            .thenComparingLong(Piece::modifiedNanos);
    closed.sort(byNumber);
    boolean hasBackups = hasFileOfItsName();
    IdentityHashMap<Piece, Long> times = new IdentityHashMap<>();
    FilePath stream = FilePath.EMPTY;
    long time = 0;
    for (Piece piece : closed) {
      // What a cut leaves under a backup's name has the time of the cut, and not of its lines.
      boolean isRest = hasBackups && !piece.stream().equals(name) && piece.rolled();
      time = Math.max(isRest ? 0 : piece.modifiedNanos(), piece.stream().equals(stream) ? time : 0);
      stream = piece.stream();
      // A library may compress a backup after the last line of the file that follows it.
      times.put(piece, !active && piece.path().equals(name) ? Long.MAX_VALUE : time);
    }
    closed.sort(Comparator.<Piece>comparingLong(times::get).thenComparing(byNumber));
  }

  /** Makes a tail of this size follow so many closed files. All else has to wait for it. */
  void cutAfter(int count, Piece newTail, long size) {
    List<Piece> later = closed.subList(count, closed.size());
    fixed += tailSize + later.stream().mapToLong(Piece::space).sum() - size;
    later.clear();
    tail = newTail;
    tailSize = size;
    goesOn = true;
  }

  Inventory.Sizes sizes() {
    Holding holding = new Holding(fixed, Lists.transform(closed, Piece::space), tailSize, active);
    return new Inventory.Sizes(holding, pending, incomplete, hasHead);
  }
}
