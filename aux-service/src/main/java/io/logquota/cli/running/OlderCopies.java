package io.logquota.cli.running;

import com.google.common.io.ByteSource;
import io.logquota.cli.cat.Output;
import io.logquota.cli.files.Copy;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Copies of the live file that rolling aggregation took before the command began, as it does under
 * a pattern that takes every file. One that is only the start of a later file is not printed.
 */
final class OlderCopies {
  private final List<Copy> copies = new ArrayList<>();
  private final Output out;

  OlderCopies(Output out) {
    this.out = out;
  }

  /** Takes the copies over, oldest first. */
  void add(List<Copy> uploaded) throws IOException {
    for (Copy copy : uploaded) {
      leaveOutStartsOf(copy.bytes());
      copies.add(copy);
    }
  }

  boolean any() {
    return !copies.isEmpty();
  }

  void leaveOutStartsOf(ByteSource later) throws IOException {
    for (Copy copy : new ArrayList<>(copies)) {
      if (later.slice(0, copy.file.size).contentEquals(copy.bytes())) {
        copies.remove(copy);
        copy.close();
      }
    }
  }

  /** Prints them, once, before the present live file. That is empty if YARN has deleted it. */
  void printBefore(ByteSource live) throws IOException {
    leaveOutStartsOf(live);
    int all = copies.size() + (live.isEmpty() ? 0 : 1);
    for (int i = 0; i < all; i++) {
      if (all > 1) {
        out.mark(Output.copyOfLiveFile(i + 1, all));
      }
      if (i < copies.size()) {
        try (Copy copy = copies.get(i)) {
          out.copy(copy.bytes());
        }
      }
    }
    copies.clear();
  }
}
