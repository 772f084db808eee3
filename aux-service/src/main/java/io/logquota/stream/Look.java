package io.logquota.stream;

import io.logquota.linux.Descriptor;
import io.logquota.linux.FilePath;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Limits;
import io.logquota.policy.LineCuts;
import io.logquota.policy.Pace;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One look at a container: what it starts from, and what it learns about the next one. */
final class Look {
  /** Watches inodes. */
  interface Watcher {
    /** Asks for a wake-up when an inode changes. Returns false if none will come. */
    boolean watch(Descriptor target, Interest interest);

    /** Returns what ends the watch, and tells whether any process has read the file since now. */
    default BooleanSupplier watchReads(OpenFile file) {
      return () -> false;
    }
  }

  /** More files and folders than this make looks slow. */
  static final long CROWD = 1000;

  final Limits limits;
  final LineCuts cuts;
  final Phase phase;

  /** On the clock of {@link System#nanoTime}. */
  final long now;

  final long epochMillis;

  /** Deleted files that were found among the descriptors of processes. */
  final List<DeletedFile> offered = new ArrayList<>();

  /** A file event asked for this look. */
  boolean prompted;

  /** The container's application has ended, so YARN may be uploading its files. */
  boolean uploadIsNear;

  /** The engine is closing, so nothing may be put off. */
  boolean last;

  /** No NodeManager will tell when the container ends. */
  boolean unattended;

  /** The container may be changing hands, so another engine's lock is no fault. */
  boolean changingHands;

  /** Such a lock has kept the look from a folder. */
  boolean lockedOut;

  /**
   * Found only if the container is {@link #unattended}: no process has any of its logs open for
   * writing.
   */
  boolean unwritten;

  /** Work is left that can go on at once. */
  boolean unfinished;

  /** A spool is written too often to wake for, or is waiting for something that sends no event. */
  boolean batching;

  /** A change might not cause a wake-up. */
  boolean blind;

  /** The container has no folder on some log-dir. */
  boolean missesFolder;

  /** It has logs on a log-dir that hangs. */
  boolean missesLogs;

  /** A log-dir was passed over that may only be slow, so the look may have missed output. */
  boolean awaitsLogDir;

  boolean failed;

  /** Something was put off for a second at most. */
  boolean deferred;

  /** The container will need no more looks. */
  boolean done;

  /** The cap less all that the container occupies. */
  long roomLeft;

  /** The container has so many files that looks at it are slow. */
  boolean crowded;

  /** The log-dir that holds the container's spools, if it has any. */
  @Nullable FilePath spoolDisk;

  /** The next look must not come sooner than this, unless a spool or a hook asks for it. */
  long rest;

  /** The next look comes after this long if nothing asks for one. */
  long idle = Pace.IDLE;

  /** Something is due after this long, though no event will tell. */
  long within = Long.MAX_VALUE;

  private final Watcher watcher;

  Look(Limits limits, Phase phase, long now, long epochMillis, Watcher watcher) {
    this.epochMillis = epochMillis;
    this.limits = limits;
    this.cuts = new LineCuts(limits.longestLine());
    this.phase = phase;
    this.now = now;
    this.watcher = watcher;
    this.roomLeft = limits.cap();
  }

  void comeBackWithin(long nanos) {
    within = Math.min(within, nanos);
  }

  /** Call this before reading the target, so that no change falls between the two. */
  void watch(Descriptor target, Interest interest) {
    if (!watcher.watch(target, interest)) {
      blind = true;
      batching |= interest != Interest.CONTENTS;
    }
  }

  /** See {@link Watcher#watchReads}. */
  BooleanSupplier watchReads(OpenFile file) {
    return watcher.watchReads(file);
  }

  /** Whether a short wait for the application to finish a step is still possible. */
  boolean mayWait() {
    return !last && phase != Phase.STOPPED;
  }
}
