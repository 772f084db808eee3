package io.logquota.engine.enforce;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.engine.enforce.Family.Member;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Heads;
import io.logquota.engine.plan.Inventory;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.HeldFiles;
import io.logquota.linux.FilePath;
import io.logquota.policy.Overflow;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Sorts all that a container holds into families.
 *
 * <p>Whatever is open for writing heads an active family of its own. A closed file joins the active
 * family that it is a segment or a backup of, or else the closed files of like name.
 */
final class Families {
  /** A backup that is not packed, and that keeps its name because that has a date. */
  private static final Pattern DATED =
      Pattern.compile(".*\\d{4}-\\d\\d-\\d\\d[-_.T\\d]*(\\.(log|out|txt))?");

  /** Active ones first, then the closed ones from oldest to newest. */
  final List<Family> all = new ArrayList<>();

  /**
   * Open files that are written in place, and large ones on a file system that cannot cut them.
   * They belong to no family.
   */
  final List<Member> uncuttable = new ArrayList<>();

  /** The space of all heads. */
  private long heads;

  private long overhead;
  private long unlisted;

  private final Look look;

  private final Map<FilePath, Family> active = new HashMap<>();
  private final Map<FilePath, Family> inactive = new HashMap<>();

  /** A stream's segments stay with its hidden ones, though another launch has the same name. */
  private final Map<LogStream, Family> backfilling = new HashMap<>();

  /** Every file must have been {@link SeenFile#probeClosed probed}. */
  Families(List<CappedFolder> folders, Look look) {
    this.look = look;
    List<Member> closed = new ArrayList<>();
    for (CappedFolder logs : folders) {
      overhead += logs.survey().overhead() + logs.hiddenOverhead();
      unlisted += logs.survey().unlisted();
      addActive(logs, closed);
    }
    closed.sort(Comparator.comparingLong(Member::modifiedNanos));
    for (Member member : closed) {
      addClosed(member);
    }
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        long more = logs.survey().unlistedSegments(stream.state);
        if (more > 0) {
          Family family = familyOf(stream.state.path);
          family.fixed += more;
          family.incomplete = true;
        }
      }
    }
    if (look.limits.overflow() != Overflow.DROP_NEWEST) {
      new ArrayList<>(all).forEach(this::absorbSuccessor);
    }
    for (Family family : all) {
      family.sort();
      if (!family.active) {
        chooseTail(family);
      }
      if (look.limits.overflow() != Overflow.DROP_NEWEST) {
        stopAtHiddenSegments(family);
        stopAtLargeFile(family);
      }
    }
  }

  /** The sizes of {@link #all}, in the same order, and of what is in no family. */
  Inventory inventory() {
    long cannotBeCut = uncuttable.stream().mapToLong(Member::allocated).sum();
    return new Inventory(
        Lists.transform(all, Family::sizes), overhead, unlisted, cannotBeCut, heads);
  }

  private void addActive(CappedFolder logs, List<Member> closed) {
    Set<FilePath> taken = new HashSet<>();
    for (LogStream stream : logs.streams) {
      if (stream.spools.count() > 0 || !stream.backfill.isDone()) {
        FilePath path = stream.state.livePath();
        taken.add(path);
        Family family = addActive(new Member(logs, path, logs.survey().find(path), null));
        if (stream.state.firstHidden() > 0) {
          backfilling.put(stream, family);
          if (Iterables.all(stream.spools, Spool::isClosed)) {
            // Closed files of like name still wait for this one to go.
            inactive.putIfAbsent(SeenFile.familyOf(path), family);
          }
        }
        family.tailSize += stream.state.unfinished();
        family.backlog -= stream.state.earlierBytes() - stream.state.unfinished();
        for (Spool spool : stream.spools) {
          family.tailSize += spool.backlog();
          family.backlog += spool.backlog();
          family.fixed += spool.allocated() - spool.backlog() - spool.freeable();
        }
      }
    }
    for (HeldFiles.Held deleted : logs.held.deleted()) {
      addOpen(new Member(logs, deleted.origin, null, deleted));
    }
    for (SeenFile file : logs.survey().files()) {
      if (taken.contains(file.path)) {
        continue;
      }
      Member member = new Member(logs, file.path, file, null);
      if (file.wasClosed()) {
        closed.add(member);
      } else {
        addOpen(member);
      }
    }
  }

  private Family addActive(Member tail) {
    Family family = new Family(tail.isSegment() ? tail.path : tail.stream, true);
    family.tail = tail;
    family.tailSize = tail.allocated();
    active.putIfAbsent(family.name, family);
    all.add(family);
    return family;
  }

  private void addOpen(Member member) {
    if (member.isWrittenInPlace(look)
        || (member.isOnLimitedFileSystem() && member.allocated() >= look.limits.smallestTrim())) {
      uncuttable.add(member);
      return;
    }
    Family family = addActive(member);
    if (family.tailSize < look.limits.smallestTrim()) {
      family.fixed += family.tailSize;
      family.tailSize = 0;
    }
  }

  private void addClosed(Member member) {
    LogStream own = member.isSegment() ? member.logs.streams.find(member.stream) : null;
    Family family = backfilling.get(own);
    family = family != null ? family : familyOf(member.stream);
    long size = requireNonNull(member.file).status.size();
    if (member.number == SegmentName.HEAD && Heads.isSafe(size, heads, look.limits)) {
      heads += size;
      family.hasHead = true;
      family.fixed += member.allocated();
    } else {
      family.pieces.add(member);
    }
  }

  private Family familyOf(FilePath stream) {
    FilePath name = SeenFile.familyOf(stream);
    Family family = active.getOrDefault(stream, active.get(name));
    if (family == null) {
      family = inactive.get(name);
    }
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
    Family successor = active.get(SeenFile.familyOf(backup.name));
    Spools spools = backup.stream().map(stream -> stream.spools).orElse(null);
    boolean isClosedBackup =
        spools != null
            && spools.count() > 0
            && Iterables.all(spools, Spool::isClosed)
            && DATED.matcher(backup.name.name().raw()).matches();
    boolean canGive = !backup.pieces.isEmpty() || backup.tailSize >= look.limits.smallestTrim();
    if (isClosedBackup
        && canGive
        && successor != null
        && successor != backup
        && all.remove(successor)) {
      backup.fixed += successor.total();
      backup.goesOn = true;
    }
  }

  /**
   * If a family's newest file is closed, large and no segment, it is cut like an open one and not
   * dropped whole. That keeps its head and its newest bytes.
   */
  private void chooseTail(Family family) {
    Member newest = Iterables.getLast(family.pieces, null);
    if (newest != null && !newest.isSegment() && newest.allocated() >= look.limits.smallestTrim()) {
      family.pieces.remove(family.pieces.size() - 1);
      if (newest.isOnLimitedFileSystem()) {
        uncuttable.add(newest);
      } else {
        family.tail = newest;
        family.tailSize = newest.allocated();
      }
    }
  }

  /** Segments become visible newest first, so hidden ones may have to go before those that are. */
  private static void stopAtHiddenSegments(Family family) {
    LogStream stream = family.stream().orElse(null);
    long first = stream == null ? 0 : stream.state.firstHidden();
    if (stream == null || first == 0) {
      return;
    }
    StreamState state = stream.state;
    long size = state.unfinishedNumber() == first ? state.unfinished() : 0;
    long written = state.run(first).isEmpty() ? Long.MAX_VALUE : 0;
    for (Span span : state.run(first)) {
      size += span.length();
      written = Math.max(written, stream.spools.get(span.serial).modifiedNanos());
    }
    int older = 0;
    for (Member piece : family.pieces) {
      boolean isOurs = piece.isSegment() && piece.stream.equals(state.path);
      if (isOurs ? piece.number > first : piece.modifiedNanos() > written) {
        break;
      }
      older++;
    }
    family.cutAfter(older, requireNonNull(family.tail), Math.min(size, family.tailSize));
  }

  /**
   * A large closed file is cut too, since without it the container would keep too little. A
   * library's numbered backup is not: the library will rename it, and take its segments for
   * backups.
   */
  private void stopAtLargeFile(Family family) {
    boolean hasBackups = family.hasFileOfItsName();
    int at =
        Iterables.indexOf(
            family.pieces,
            piece ->
                piece.allocated() > look.limits.largestDrop()
                    && !piece.isSegment()
                    && !piece.isOnLimitedFileSystem()
                    && (!hasBackups
                        || piece.path.equals(family.name)
                        || DATED.matcher(piece.path.name().raw()).matches()));
    if (at >= 0) {
      Member large = family.pieces.get(at);
      family.cutAfter(at, large, large.allocated());
    }
  }
}
