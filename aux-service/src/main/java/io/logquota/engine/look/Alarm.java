package io.logquota.engine.look;

import com.google.common.collect.ImmutableMap;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import java.util.Map;
import java.util.Optional;

/**
 * What the events of one inode call for, and whether one has come. The thread that delivers events
 * rings it; all else is done by whoever looks.
 */
public final class Alarm {
  /** The later ones outrank the earlier. */
  public enum Need {
    /** The next batch is soon enough. */
    BATCH,
    GLANCE,
    LOOK
  }

  private final Need otherwise;
  private volatile Map<FilePath, Need> byName = ImmutableMap.of();
  private volatile boolean set;

  /** Takes what an event needs unless {@link #expect} says otherwise. */
  public Alarm(Need otherwise) {
    this.otherwise = otherwise;
  }

  /** Says what a write needs to each of a folder's files. */
  public void expect(Map<FilePath, Need> writes) {
    byName = writes;
  }

  /** Undoes {@link #expect}. Returns false if an event has come, which may have gone by that. */
  @CanIgnoreReturnValue
  public boolean expectNothing() {
    byName = ImmutableMap.of();
    return set;
  }

  /** Whether its inode has been watched, and no event has been delivered since. */
  public boolean isSet() {
    return set;
  }

  /** Call this just before the inode is watched. */
  void set() {
    set = true;
  }

  /** Takes the file that was written, if the event is no more than that. */
  @CanIgnoreReturnValue
  public Need ring(Optional<FilePath> written) {
    set = false;
    return written.map(byName::get).orElse(otherwise);
  }
}
