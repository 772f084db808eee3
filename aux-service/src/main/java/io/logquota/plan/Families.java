package io.logquota.plan;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Sorts all that a container holds into families.
 *
 * <p>Whatever is open for writing heads an active family of its own. A closed file joins the active
 * family that it is a segment or a backup of, or else the closed files of like name.
 */
public final class Families {
  /** A backup that is not packed, and that keeps its name because that has a date. */
  private static final Pattern DATED =
      Pattern.compile(".*\\d{4}-\\d\\d-\\d\\d[-_.T\\d]*(\\.(log|out|txt))?");

  private final Limits limits;
  private final List<Family> all = new ArrayList<>();
  private final List<Piece> uncuttable = new ArrayList<>();
  private final Map<FilePath, Family> active = new HashMap<>();
  private final Map<FilePath, Family> inactive = new HashMap<>();

  /** By folder and stream. Segments stay with hidden ones, though another launch has their name. */
  private final Map<List<Object>, Family> withHiddenSegments = new HashMap<>();

  /** The length of all heads. */
  private long heads;

  /** Takes, beside the pieces, the space of each stream's segments that are too many to list. */
  public Families(List<Piece> pieces, Map<FilePath, Long> unlistedSegments, Limits limits) {
    this.limits = limits;
    List<Piece> closed = new ArrayList<>();
    pieces.forEach(piece -> piece.hidden().ifPresent(hidden -> addSpooled(piece, hidden)));
    for (Piece piece : Iterables.filter(pieces, each -> !each.hidden().isPresent())) {
      if (piece.use() == Piece.Use.CLOSED) {
        closed.add(piece);
      } else {
        addOpen(piece);
      }
    }
    closed.sort(Comparator.comparingLong(Piece::modifiedNanos));
    closed.forEach(this::addClosed);
    unlistedSegments.forEach(
        (stream, space) -> {
          familyOf(stream).fixed += space;
          familyOf(stream).incomplete = true;
        });
    boolean dropsOldest = limits.overflow() != Overflow.DROP_NEWEST;
    if (dropsOldest) {
      new ArrayList<>(all).forEach(this::absorbSuccessor);
    }
    for (Family family : all) {
      family.sort();
      if (!family.active) {
        chooseTail(family);
      }
      if (dropsOldest) {
        stopAtHiddenSegments(family);
        stopAtLargeFile(family);
      }
    }
  }

  /** Active ones first, then the closed ones from oldest to newest. */
  public List<Family> all() {
    return Collections.unmodifiableList(all);
  }

  /** Open files that are written in place, and large ones that their file system cannot cut. */
  public List<Piece> uncuttable() {
    return Collections.unmodifiableList(uncuttable);
  }

  /** The sizes of {@link #all}, in the same order, and of what is in no family. */
  public Inventory inventory(long overhead, long unlisted) {
    long cannotBeCut = uncuttable.stream().mapToLong(Piece::space).sum();
    return new Inventory(
        Lists.transform(all, Family::sizes), overhead, unlisted, cannotBeCut, heads);
  }

  private void addSpooled(Piece live, Piece.Hidden hidden) {
    if (!live.cuttable()) {
      uncuttable.add(live);
      return;
    }
    Family family = addActive(live);
    family.tailSize += hidden.space();
    family.pending = hidden.pending();
    family.fixed = hidden.fixed();
    if (hidden.first() > 0) {
      withHiddenSegments.put(ImmutableList.of(live.folder(), live.stream()), family);
      if (hidden.writersHaveEnded()) {
        // Closed files of like name still wait for this one to go.
        inactive.putIfAbsent(Piece.familyOf(live.path()), family);
      }
    }
  }

  private Family addActive(Piece tail) {
    Family family = new Family(tail.isSegment() ? tail.path() : tail.stream(), true);
    family.tail = tail;
    family.tailSize = tail.space();
    active.putIfAbsent(family.name, family);
    all.add(family);
    return family;
  }

  private void addOpen(Piece piece) {
    boolean isSmall = piece.space() < limits.smallestTrim();
    if (piece.inPlace() || (!piece.cuttable() && !isSmall)) {
      uncuttable.add(piece);
    } else if (isSmall) {
      Family family = addActive(piece);
      family.fixed = family.tailSize;
      family.tailSize = 0;
    } else {
      addActive(piece);
    }
  }

  private void addClosed(Piece piece) {
    Family own =
        piece.isSegment()
            ? withHiddenSegments.get(ImmutableList.of(piece.folder(), piece.stream()))
            : null;
    Family family = own != null ? own : familyOf(piece.stream());
    if (piece.number() == 0 && Heads.isSafe(piece.length(), heads, limits)) {
      heads += piece.length();
      family.hasHead = true;
      family.fixed += piece.space();
    } else {
      family.closed.add(piece);
    }
  }

  private Family familyOf(FilePath stream) {
    FilePath name = Piece.familyOf(stream);
    Family family = active.getOrDefault(stream, active.getOrDefault(name, inactive.get(name)));
    if (family == null) {
      family = new Family(name, false);
      inactive.put(name, family);
      all.add(family);
    }
    return family;
  }

  /**
   * A backup has a spool while it is being cut, and so heads a family. It is still the oldest
   * output of the file that it was made from, and that file's family waits until it has gone.
   */
  private void absorbSuccessor(Family backup) {
    Family successor = active.get(Piece.familyOf(backup.name));
    boolean isClosedBackup =
        backup.tail().flatMap(Piece::hidden).filter(Piece.Hidden::writersHaveEnded).isPresent()
            && DATED.matcher(backup.name.name().raw()).matches();
    boolean canGive = !backup.closed.isEmpty() || backup.tailSize >= limits.smallestTrim();
    if (isClosedBackup
        && canGive
        && successor != null
        && successor != backup
        && all.remove(successor)) {
      backup.fixed += successor.sizes().holding.total();
      backup.goesOn = true;
    }
  }

  /**
   * If a family's newest file is closed, large and no segment, it is cut like an open one and not
   * dropped whole. That keeps its head and its newest bytes.
   */
  private void chooseTail(Family family) {
    Piece newest = Iterables.getLast(family.closed, null);
    if (newest != null && !newest.isSegment() && newest.space() >= limits.smallestTrim()) {
      family.closed.remove(family.closed.size() - 1);
      if (newest.cuttable()) {
        family.tail = newest;
        family.tailSize = newest.space();
      } else {
        uncuttable.add(newest);
      }
    }
  }

  /** Segments become visible newest first, so hidden ones may have to go before those that are. */
  private static void stopAtHiddenSegments(Family family) {
    Piece live = family.tail;
    Piece.Hidden hidden = live == null ? null : live.hidden().orElse(null);
    if (live == null || hidden == null || hidden.first() == 0) {
      return;
    }
    int later =
        Iterables.indexOf(
            family.closed,
            piece ->
                (piece.isSegment() && piece.stream().equals(live.stream()))
                    ? piece.number() > hidden.first()
                    : piece.modifiedNanos() > hidden.firstWrittenNanos());
    family.cutAfter(
        later < 0 ? family.closed.size() : later,
        live,
        Math.min(hidden.firstLength(), family.tailSize));
  }

  /**
   * A large closed file is cut too, since without it the container would keep too little. A
   * library's numbered backup is not, because the library will rename it.
   */
  private void stopAtLargeFile(Family family) {
    boolean hasBackups = family.hasFileOfItsName();
    int at =
        Iterables.indexOf(
            family.closed,
            piece ->
                piece.space() > limits.largestDrop()
                    && !piece.isSegment()
                    && piece.cuttable()
                    && (!hasBackups
                        || piece.path().equals(family.name)
                        || DATED.matcher(piece.path().name().raw()).matches()));
    if (at >= 0) {
      Piece large = family.closed.get(at);
      family.cutAfter(at, large, large.space());
    }
  }
}
