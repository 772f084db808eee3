package io.logquota.engine.look;

import io.logquota.linux.Descriptor;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import java.util.function.BooleanSupplier;

/** Asks the kernel for events about inodes. */
public interface Watcher {
  /** Asks for an alarm to ring once when an inode changes. Returns false if it will not. */
  boolean watch(Descriptor target, Interest interest, Alarm alarm);

  /** Returns what ends the watch, and tells whether any process has read the file since now. */
  default BooleanSupplier watchReads(OpenFile file) {
    return () -> false;
  }
}
