package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import io.logquota.plan.Look;
import io.logquota.plan.Phase;
import io.logquota.policy.BackupOrder;
import io.logquota.scan.OwnText;
import java.io.IOException;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One folder's {@link BackupOrder} file, which is also what remembers the entries over a restart.
 */
public final class BackupList {
  private final SpoolFolder folder;
  private @Nullable List<BackupOrder.Entry> entries;
  private boolean changed;
  private boolean checkedAtEnd;
  private int permissions = StreamState.OWNER_READS_AND_WRITES;

  BackupList(SpoolFolder folder) {
    this.folder = folder;
  }

  /** The fingerprints of a stream's listed backups. */
  Multiset<String> fingerprintsOf(StreamState state) throws IOException {
    entries = entries != null ? entries : BackupOrder.parse(OwnText.BACKUPS.read(folder.visible));
    permissions = state.permissions;
    String stream = state.path.toString();
    return entries.stream()
        .filter(entry -> entry.stream().equals(stream))
        .map(BackupOrder.Entry::fingerprint)
        .collect(Collectors.toCollection(HashMultiset::create));
  }

  void add(StreamState state, String fingerprint, long nextSegment) {
    requireNonNull(entries)
        .add(new BackupOrder.Entry(state.path.toString(), fingerprint, nextSegment));
    changed = true;
  }

  /** Writes the file if it has changed, and at the end: rolling aggregation may have deleted it. */
  public void store(Look look) throws IOException {
    if (entries == null
        || entries.isEmpty()
        || !(changed || (look.phase.hasEnded() && !checkedAtEnd))) {
      return;
    }
    int oldest = entries.size();
    for (long room = OwnText.LONGEST - BackupOrder.TITLE.length(); oldest > 0; oldest--) {
      room -= entries.get(oldest - 1).line().getBytes(UTF_8).length;
      if (room < 0) {
        break;
      }
    }
    entries.subList(0, oldest).clear();
    String text =
        entries.stream()
            .map(BackupOrder.Entry::line)
            .collect(Collectors.joining("", BackupOrder.TITLE, ""));
    if (!OwnTexts.rewrite(folder, OwnText.BACKUPS, text) && look.phase != Phase.ABANDONED) {
      OwnTexts.create(folder, OwnText.BACKUPS, text.getBytes(UTF_8), permissions);
    }
    changed = false;
    checkedAtEnd = look.phase.hasEnded();
  }
}
