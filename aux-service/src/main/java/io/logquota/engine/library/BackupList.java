package io.logquota.engine.library;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.OwnTextFile;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.state.StreamState;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * One folder's {@link BackupOrder} file, which is also what remembers the entries over a restart.
 */
public final class BackupList {
  private final ContainerFolder folder;
  private final List<BackupOrder.Entry> entries = new ArrayList<>();
  private boolean loaded;
  private boolean changed;
  private boolean checkedAtEnd;
  private int permissions = 0600;

  public BackupList(ContainerFolder folder) {
    this.folder = folder;
  }

  /** The fingerprints of a stream's listed backups. */
  Multiset<String> fingerprintsOf(StreamState state) throws IOException {
    if (!loaded) {
      entries.addAll(BackupOrder.parse(OwnTextFile.BACKUPS.read(folder)));
      loaded = true;
    }
    permissions = state.permissions();
    Multiset<String> fingerprints = HashMultiset.create();
    String stream = state.path.toString();
    entries.stream()
        .filter(entry -> entry.stream().equals(stream))
        .forEach(entry -> fingerprints.add(entry.fingerprint()));
    return fingerprints;
  }

  void add(StreamState state, String fingerprint, long nextSegment) {
    entries.add(new BackupOrder.Entry(state.path.toString(), fingerprint, nextSegment));
    permissions = state.permissions();
    changed = true;
  }

  /** Writes the file if it has changed, and at the end: rolling aggregation may have deleted it. */
  public void store(Look look) throws IOException {
    boolean ending = look.phase.hasEnded() && !checkedAtEnd;
    if (entries.isEmpty() || !(changed || ending)) {
      return;
    }
    StringBuilder lines = new StringBuilder();
    long room = OwnTextFile.LONGEST - BackupOrder.TITLE.length();
    for (int i = entries.size() - 1; i >= 0; i--) {
      room -= entries.get(i).line().getBytes(UTF_8).length;
      if (room < 0) {
        entries.subList(0, i + 1).clear();
        break;
      }
    }
    entries.forEach(entry -> lines.append(entry.line()));
    String text = BackupOrder.TITLE + lines;
    if (!OwnTextFile.BACKUPS.rewrite(folder, text) && look.phase != Phase.ABANDONED) {
      OwnTextFile.BACKUPS.create(folder, text, permissions);
    }
    changed = false;
    checkedAtEnd = look.phase.hasEnded();
  }
}
