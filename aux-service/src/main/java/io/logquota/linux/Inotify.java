package io.logquota.linux;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** An inotify instance whose watches fire once. One thread may read while others add watches. */
public final class Inotify extends Descriptor {
  /** The watch number that stands for "events were lost". */
  public static final int OVERFLOW = -1;

  private static final int IN_ACCESS = 0x1;
  private static final int IN_MODIFY = 0x2;
  private static final int IN_CLOSE_WRITE = 0x8;
  private static final int IN_MOVE = 0xc0;
  private static final int IN_CREATE = 0x100;
  private static final int IN_DELETE = 0x200;
  private static final int IN_DELETE_SELF = 0x400;
  private static final int IN_ONESHOT = 0x80000000;
  private static final int EVENT_HEADER = 16;

  /** What a watch waits for. */
  public enum Interest {
    /** A writer closes the file. */
    CLOSE(IN_CLOSE_WRITE),
    /** The file is written or closed. */
    WRITE(IN_MODIFY | IN_CLOSE_WRITE),
    /** A name in the directory is made, renamed or deleted, or a writer closes a file there. */
    NAMES(IN_CLOSE_WRITE | IN_MOVE | IN_CREATE | IN_DELETE | IN_DELETE_SELF),
    /** Anything in the directory is written, made, renamed or deleted. */
    CONTENTS(IN_MODIFY | IN_CLOSE_WRITE | IN_MOVE | IN_CREATE | IN_DELETE | IN_DELETE_SELF);

    private final int mask;

    Interest(int mask) {
      this.mask = mask;
    }

    /** Whether it is meant for a file, and not for a directory. */
    public boolean isOfFile() {
      return this == CLOSE || this == WRITE;
    }
  }

  /** The end of a watch. */
  public static final class Event {
    public final int watch;

    /** The file in a watched directory that was written, or closed by a writer. */
    public final Optional<FilePath> written;

    /** Whether it is a write, and no close or change of a name. */
    public final boolean isWrite;

    Event(int watch, Optional<FilePath> written, boolean isWrite) {
      this.isWrite = isWrite;
      this.watch = watch;
      this.written = written;
    }
  }

  private final byte[] events = new byte[8192];

  public Inotify(Kernel kernel) throws SystemCallException {
    super(kernel, kernel.openInotify());
  }

  /** Sets or replaces the watch on an inode, and returns its number. */
  public int watch(Descriptor target, Interest interest) throws SystemCallException {
    return kernel.addWatch(number(), target.selfPath(), interest.mask | IN_ONESHOT);
  }

  /** Sets a watch that fires when any process reads the file, and returns its number. */
  public int watchReads(OpenFile file) throws SystemCallException {
    return kernel.addWatch(number(), file.selfPath(), IN_ACCESS | IN_ONESHOT);
  }

  /** Removes a watch, and returns whether it had fired. */
  public boolean end(int watch) throws SystemCallException {
    try {
      kernel.removeWatch(number(), watch);
      return false;
    } catch (SystemCallException e) {
      if (!e.is(Errno.EINVAL)) {
        throw e;
      }
      return true;
    }
  }

  /** Waits for watches to end, and returns what each has seen: none after the time-out. */
  public List<Event> awaitEvents(int timeoutMillis) throws SystemCallException {
    List<Event> fired = new ArrayList<>();
    try {
      int filled = kernel.readEvents(number(), events, timeoutMillis);
      ByteBuffer view = ByteBuffer.wrap(events).order(ByteOrder.nativeOrder());
      for (int at = 0; at < filled; at += EVENT_HEADER + view.getInt(at + 12)) {
        int mask = view.getInt(at + 4);
        int named = (mask & (IN_MODIFY | IN_CLOSE_WRITE)) != 0 ? view.getInt(at + 12) : 0;
        fired.add(new Event(view.getInt(at), nameAt(at, named), (mask & IN_MODIFY) != 0));
      }
    } catch (SystemCallException e) {
      if (!e.is(Errno.EINTR, Errno.EAGAIN)) {
        throw e;
      }
    }
    return fired;
  }

  /** An event's name is padded with NULs to this length. */
  private Optional<FilePath> nameAt(int event, int padded) {
    int from = event + EVENT_HEADER;
    int to = from;
    while (to < from + padded && events[to] != 0) {
      to++;
    }
    return to == from
        ? Optional.empty()
        : Optional.of(FilePath.ofBytes(Arrays.copyOfRange(events, from, to)));
  }
}
