package io.logquota.cli.running;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Multiset;
import com.google.common.io.ByteSource;
import io.logquota.cli.cat.BackupFiles;
import io.logquota.cli.cat.Output;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.StreamNames;
import io.logquota.linux.FilePath;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds the backups that a logging library has made since the last poll.
 *
 * <p>A library renames all of its backups at each rollover. So one on the node is known by a key of
 * its time, length and first bytes. Compression and an upload change the key, and then it is known
 * by the fingerprint of its content.
 */
final class NewBackups {
  private final StreamFiles files;
  private final Shown shown;
  private final Output out;

  /** The keys of the files on the node that need no more attention. */
  private final Multiset<String> done = HashMultiset.create();

  /** The fingerprints of all that were printed or marked as missing. */
  private final Multiset<String> accounted = HashMultiset.create();

  /** The fingerprints of those that the node may yet list under another key. */
  private final Multiset<String> mayReturn = HashMultiset.create();

  private final Map<String, String> fingerprints = new HashMap<>();
  private final Set<String> unreadable = new HashSet<>();

  /** By key. They are kept over a rollover that spoils a poll, so that the next gets further. */
  private final Map<String, Copy> fetched = new HashMap<>();

  private @Nullable Listing last;

  private static final class Backup {
    final LogFile file;
    final String key;
    final byte[] start;

    Backup(LogFile file, byte[] start) {
      this.file = file;
      this.start = start;
      this.key = file.modified + " " + BackupOrder.fingerprint(start, file.size);
    }
  }

  NewBackups(StreamFiles files, Shown shown, Output out) {
    this.files = files;
    this.shown = shown;
    this.out = out;
  }

  /**
   * The new ones, as {@link BackupFiles#arrange} gives them. Print them, and then call {@link
   * #release}. Empty if the library has rolled over since the listing.
   */
  Optional<NavigableMap<Long, List<Optional<ByteSource>>>> find(Listing listing)
      throws IOException {
    boolean unchanged =
        last == null
            ? listing.backups.isEmpty() && listing.lists.isEmpty()
            : listing.hasBackupsOf(last) && listing.lists.equals(last.lists);
    if (unchanged && files.uploaded.backups.isEmpty()) {
      return Optional.of(new TreeMap<>());
    }
    List<Copy> uploaded = new ArrayList<>(files.uploaded.backups);
    files.uploaded.backups.clear();
    List<BackupOrder.Entry> entries = entries(listing, uploaded);
    List<Backup> present = identify(listing);
    if (present == null || !files.list().hasBackupsOf(listing) || !fetch(present, entries)) {
      files.uploaded.backups.addAll(uploaded);
      return Optional.empty();
    }
    NavigableMap<Long, List<Optional<ByteSource>>> arranged = arrange(present, uploaded, entries);
    last = listing;
    return Optional.of(arranged);
  }

  void release() throws IOException {
    for (Copy copy : fetched.values()) {
      copy.close();
    }
    fetched.clear();
  }

  /** The entries that no earlier poll has dealt with. */
  private List<BackupOrder.Entry> entries(Listing listing, List<Copy> uploaded) throws IOException {
    BackupFiles lists = new BackupFiles(files.names);
    for (Copy copy : uploaded) {
      if (StreamNames.isListOfBackups(copy.file.name)) {
        lists.add(copy.file.name, copy.bytes(), OptionalLong.empty());
      }
    }
    for (LogFile list : listing.lists) {
      try (Copy copy = files.node.fetch(list.name, 1 << 16).orElse(null)) {
        if (copy != null) {
          lists.add(list.name, copy.bytes(), OptionalLong.empty());
        }
      }
    }
    List<BackupOrder.Entry> entries = lists.entries();
    Multiset<String> old = HashMultiset.create(accounted);
    entries.removeIf(entry -> old.remove(entry.fingerprint()));
    return entries;
  }

  /** Null if a backup is not as it was listed. */
  private @Nullable List<Backup> identify(Listing listing) throws IOException {
    List<Backup> present = new ArrayList<>();
    for (LogFile file : listing.backups) {
      // The library is still compressing this one.
      if (listing.backups.stream().anyMatch(plain -> file.name.equals(plain.name + ".gz"))) {
        continue;
      }
      try (Copy start = files.node.fetch(file.name, BackupOrder.SAMPLE).orElse(null)) {
        if (start != null && start.file.equals(file)) {
          present.add(new Backup(file, start.bytes().read()));
        } else if (files.names.isSureBackup(file.name)) {
          return null;
        }
      }
    }
    return present;
  }

  private List<Backup> notDone(List<Backup> present) {
    Multiset<String> old = HashMultiset.create(done);
    List<Backup> fresh = new ArrayList<>(present);
    fresh.removeIf(backup -> old.remove(backup.key));
    return fresh;
  }

  /** Fetches those that may have to be printed. Returns false if one has changed. */
  private boolean fetch(List<Backup> present, List<BackupOrder.Entry> entries) throws IOException {
    for (Backup backup : notDone(present)) {
      if (fetched.containsKey(backup.key) || !mayBelong(backup, entries)) {
        continue;
      }
      Copy copy = files.node.fetch(backup.file.name, NodeManagerClient.WHOLE).orElse(null);
      if (copy == null) {
        return false;
      }
      if (!new Backup(copy.file, sampleOf(copy.bytes())).key.equals(backup.key)) {
        copy.close();
        return false;
      }
      try {
        fingerprints.put(backup.key, fingerprintOf(copy.content()));
        fetched.put(backup.key, copy);
      } catch (IOException e) {
        copy.close();
        // logback compresses from a file of another name, so this one may not be finished.
        if (unreadable.add(backup.key)) {
          return false;
        }
        cannotRead(backup.file, e);
        done.add(backup.key);
      }
    }
    return true;
  }

  /** A file like worker-2.log is another stream, unless it is listed or was the live file. */
  private boolean mayBelong(Backup backup, List<BackupOrder.Entry> entries) throws IOException {
    if (files.names.isSureBackup(backup.file.name)) {
      return true;
    }
    if (!backup.file.isPacked()) {
      return isListed(BackupOrder.fingerprint(backup.start, backup.file.size), entries)
          || wasLive(backup, ByteSource.wrap(backup.start));
    }
    String fingerprint = fingerprints.get(backup.key);
    return fingerprint != null
        ? isListed(fingerprint, entries)
        : !entries.isEmpty() || (isNew(backup) && shown.size() > 0);
  }

  private boolean isNew(Backup backup) {
    return last == null || !last.backups.contains(backup.file);
  }

  private boolean wasLive(Backup backup, ByteSource content) throws IOException {
    return isNew(backup) && shown.size() > 0 && shown.match(0, content).isWhole;
  }

  private static boolean isListed(String fingerprint, List<BackupOrder.Entry> entries) {
    return entries.stream().anyMatch(entry -> entry.fingerprint().equals(fingerprint));
  }

  private NavigableMap<Long, List<Optional<ByteSource>>> arrange(
      List<Backup> present, List<Copy> uploaded, List<BackupOrder.Entry> entries)
      throws IOException {
    BackupFiles fresh = new BackupFiles(files.names);
    Multiset<String> found = HashMultiset.create();
    for (Backup backup : notDone(present)) {
      Copy copy = fetched.get(backup.key);
      String fingerprint = fingerprints.get(backup.key);
      if (copy == null || fingerprint == null) {
        continue;
      }
      if (mayReturn.remove(fingerprint + (backup.file.isPacked() ? " packed" : " uploaded"))) {
        settle(backup, fingerprint);
        continue;
      }
      if (!files.names.isSureBackup(backup.file.name) && !isListed(fingerprint, entries)) {
        if (!found.isEmpty() || !wasLive(backup, copy.content())) {
          continue;
        }
        entries.add(0, new BackupOrder.Entry(files.names.stream, fingerprint, 0));
      }
      fresh.add(backup.file.name, copy.bytes(), OptionalLong.of(backup.file.time()));
      settle(backup, fingerprint);
      found.add(fingerprint);
    }
    addUploaded(uploaded, entries, fresh, found);
    entries.stream().map(BackupOrder.Entry::fingerprint).forEach(accounted::add);
    entries.forEach(entry -> found.remove(entry.fingerprint()));
    accounted.addAll(found);
    fresh.addList(ImmutableList.copyOf(entries));
    return fresh.arrange(out::problem);
  }

  private void settle(Backup backup, String fingerprint) {
    done.add(backup.key);
    if (!backup.file.isPacked()) {
      mayReturn.add(fingerprint + " packed");
    }
  }

  private void addUploaded(
      List<Copy> uploaded,
      List<BackupOrder.Entry> entries,
      BackupFiles fresh,
      Multiset<String> found)
      throws IOException {
    for (Copy copy : uploaded) {
      String name = copy.file.name;
      fetched.put("upload " + fetched.size(), copy);
      if (StreamNames.isListOfBackups(name) || copy.file.size == 0) {
        continue;
      }
      try {
        String fingerprint = fingerprintOf(copy.content());
        if ((files.names.isSureBackup(name) || isListed(fingerprint, entries))
            && !accounted.contains(fingerprint)
            && !found.contains(fingerprint)) {
          fresh.add(name, copy.bytes(), OptionalLong.empty());
          found.add(fingerprint);
          mayReturn.add(fingerprint + (copy.file.isPacked() ? " packed" : " uploaded"));
        }
      } catch (IOException e) {
        if (uploaded.stream().noneMatch(plain -> name.equals(plain.file.name + ".gz"))) {
          cannotRead(copy.file, e);
        }
      }
    }
  }

  private void cannotRead(LogFile file, IOException why) {
    if (files.names.isSureBackup(file.name)) {
      out.problem(
          "The backup " + FilePath.of(file.name) + " cannot be read: " + Failures.describe(why));
    }
  }

  private static byte[] sampleOf(ByteSource content) throws IOException {
    return content.slice(0, BackupOrder.SAMPLE).read();
  }

  private static String fingerprintOf(ByteSource content) throws IOException {
    return BackupOrder.fingerprint(sampleOf(content), content.size());
  }
}
