package io.logquota.engine.enforce;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.digest.DigestText;
import io.logquota.digest.Sizes;
import io.logquota.engine.folder.OwnTextFile;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Space;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.state.StateFile;
import io.logquota.linux.Errno;
import io.logquota.linux.SystemCallException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Keeps the file {@code log-quota-digest.txt} up to date: one for each container. */
final class DigestFile {
  /** A flood changes the counts in every look. */
  private static final long GAP = SECONDS.toNanos(1);

  /** The file's permissions only ever narrow, so while it quotes nothing, its group may read it. */
  private static final int WITH_NO_QUOTE = 0640;

  private final ContainerId container;
  private final Log log;
  private final FaultBarrier barrier;

  /** A sum that grows with whatever the text depends on, as of the last write; -1 before that. */
  private long written = -1;

  private OptionalLong triedAt = OptionalLong.empty();
  private long writtenWithin;
  private long space;
  private boolean checkedAtEnd;
  private boolean isCleared;
  private boolean hasWarned;

  /** Why the last try did not write the file; null if it did, or met no fault. */
  private @Nullable SystemCallException fault;

  DigestFile(ContainerId container, Log log, FaultBarrier barrier) {
    this.container = container;
    this.log = log;
    this.barrier = barrier;
  }

  /** Reads a part of what will be dropped next. */
  void readAhead(List<CappedFolder> folders, Look look) {
    if (look.phase.hasEnded() || look.is(Look.Occasion.LAST)) {
      return;
    }
    long bytes = Pacing.readAhead(look.limits, Space.allocated(folders), Space.backlog(folders));
    long holders = folders.stream().filter(logs -> logs.survey().entries() > 0).count();
    for (CappedFolder logs : folders) {
      if (bytes > 0 && logs.survey().entries() > 0) {
        barrier.attempt(logs, look, () -> logs.digest.readAhead(look, bytes / holders));
      }
    }
  }

  void update(List<CappedFolder> folders, Look look, Findings findings) {
    if (!look.limits.share().keepsHeads()) {
      clear(folders, look);
      return;
    }
    isCleared = false;
    long changes = 0;
    for (CappedFolder logs : folders) {
      long dropped = droppedBy(logs).values().stream().mapToLong(Long::longValue).sum();
      if (dropped > 0 && look.limits.keepErrors() > 0) {
        barrier.attempt(logs, look, () -> logs.digest.keep(look));
        changes += dropped + logs.digest.version();
      }
    }
    boolean ending =
        (look.is(Look.Occasion.LAST) || look.phase.hasEnded()) && !findings.has(Finding.WORK_LEFT);
    // Rolling aggregation may have deleted it, so at the end it is written in any case.
    boolean isCurrent =
        changes == written
            && look.limits.keepErrors() >= Math.min(space, writtenWithin)
            && (checkedAtEnd || !ending);
    boolean isEarly = triedAt.isPresent() && look.now - triedAt.getAsLong() < GAP;
    if (changes == 0 || isCurrent) {
      return;
    } else if (isEarly && !ending) {
      findings.addIf(fault == null, Finding.DEFERRED);
      return;
    }
    triedAt = OptionalLong.of(look.now);
    fault = null;
    if (write(folders, look, findings)) {
      fault = null;
      written = changes;
      writtenWithin = look.limits.keepErrors();
      checkedAtEnd = ending;
    }
    warnOfFault();
  }

  private void warnOfFault() {
    if (fault != null && !hasWarned && !fault.is(Errno.ENOENT)) {
      hasWarned = true;
      log.warn("Cannot write the digest of " + container + ": " + fault.getMessage());
    }
  }

  /** A digest that cannot be written must not make the container pass for uncapped. */
  private boolean ask(CappedFolder logs, Look look, FaultBarrier.Question step) {
    return barrier.ask(
        logs,
        look,
        () -> {
          try {
            return step.run();
          } catch (SystemCallException e) {
            fault = e;
            return false;
          }
        });
  }

  private static Map<String, Long> droppedBy(CappedFolder logs) {
    Map<String, Long> dropped = new HashMap<>();
    for (LogStream stream : logs.streams) {
      if (stream.state.dropped().total() > 0) {
        dropped.put(stream.state.path.toString(), stream.state.dropped().total());
      }
    }
    return dropped;
  }

  private boolean write(List<CappedFolder> folders, Look look, Findings findings) {
    DigestText text = new DigestText(new Sizes(look.limits.keepErrors()));
    int common = 0666;
    boolean quotes = false;
    for (CappedFolder logs : folders) {
      logs.digest.digest().ifPresent(digest -> text.add(digest, droppedBy(logs)));
      quotes |= logs.digest.version() > 0;
      common &= logs.digest.permissions();
    }
    if (!quotes) {
      // A file from before the state was lost says more than this text would.
      for (CappedFolder logs : folders) {
        if (ask(logs, look, () -> OwnTextFile.DIGEST.existsIn(logs.folder))) {
          return true;
        }
      }
      common =
          folders.stream()
              .mapToInt(DigestFile::widestPermissions)
              .reduce(WITH_NO_QUOTE, (a, b) -> a | b);
    }
    byte[] content = text.render();
    int permissions = (common & 0666) | StateFile.OWNER_READS_AND_WRITES;
    long grown = Blocks.roundUp(content.length) - space;
    space += grown;
    // The next look makes room for it. Otherwise there may be none, if the container has ended.
    findings.addIf(grown > 0, Finding.WORK_LEFT);
    return store(folders, content, permissions, look);
  }

  private static int widestPermissions(CappedFolder logs) {
    int permissions = 0;
    for (LogStream stream : logs.streams) {
      permissions |= stream.state.permissions();
    }
    return permissions;
  }

  private boolean store(List<CappedFolder> folders, byte[] content, int permissions, Look look) {
    OwnTextFile file = OwnTextFile.DIGEST;
    long longest = look.limits.keepErrors();
    for (CappedFolder logs : folders) {
      if (ask(logs, look, () -> file.rewrite(logs.folder, content, permissions, longest))) {
        return true;
      }
    }
    if (fault != null) {
      return false; // There may be a file, and a second of its name would hide one from readers.
    }
    for (CappedFolder logs : folders) {
      if (logs.streams.count() > 0
          && look.phase != Phase.ABANDONED
          && ask(logs, look, () -> file.create(logs.folder, content, permissions))) {
        return true;
      }
    }
    return false;
  }

  private void clear(List<CappedFolder> folders, Look look) {
    boolean succeeded = true;
    for (CappedFolder logs : folders) {
      succeeded &=
          isCleared
              || barrier.attempt(
                  logs,
                  look,
                  () -> {
                    OwnTextFile.DIGEST.remove(logs.folder);
                    logs.digest.clear();
                  });
    }
    isCleared = succeeded;
    written = -1;
  }
}
