package io.logquota.stream;

import io.logquota.log.RolledStream;
import io.logquota.scan.HiddenListing;
import io.logquota.scan.Pins;
import java.util.List;

/**
 * What a container's folders hold, as their scans have found it. Sizes are allocated bytes.
 * Immutable.
 */
final class Space {
  /** All that the container occupies, but for {@link #leftovers}. */
  final long allocated;

  /** The part of that which only a drop can free. */
  final long kept;

  /** The part of that which is folders, states and the engine's texts. */
  final long overhead;

  /** Removed files that readers still have open. */
  final long leftovers;

  /** What XFS has set aside past the ends of spools. */
  final long reserved;

  /** The bytes in spools that are not visible yet. */
  final long backlog;

  final int spools;

  /** Takes the space of the container's empty folders on other log-dirs too. */
  Space(List<CappedFolder> folders, long inEmptyFolders) {
    long all = inEmptyFolders;
    long fixed = inEmptyFolders;
    long freeable = 0;
    long held = 0;
    long setAside = 0;
    long hidden = 0;
    int count = 0;
    for (CappedFolder logs : folders) {
      HiddenListing spoolFolder = logs.scanner.hidden;
      all += logs.listing().space() + spoolFolder.overhead() + spoolFolder.packing();
      fixed += logs.listing().overhead() + spoolFolder.overhead();
      freeable += spoolFolder.packing();
      held += logs.streams.leftovers.space();
      for (Pins.Pin pin : logs.deletedFiles()) {
        all += pin.status().allocated();
      }
      for (RolledStream stream : logs.streams.all()) {
        all += stream.hiddenSpace();
        freeable += stream.freeable();
        setAside += stream.reserved();
        hidden += stream.backlog();
        count += stream.spoolCount();
      }
    }
    allocated = all;
    kept = all - freeable;
    overhead = fixed;
    leftovers = held;
    reserved = setAside;
    backlog = hidden;
    spools = count;
  }
}
