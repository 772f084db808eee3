package io.logquota.cli.cat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.io.ByteSource;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.linux.FilePath;
import io.logquota.policy.BackupOrder;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * The backups that a logging library has made of one stream, in their places among the segments.
 *
 * <p>A library renames all of its backups at each rollover, and may compress them. So a backup is
 * known by its fingerprint, which is also how {@link BackupOrder} gives its place.
 */
final class Backups {
  /** The place of a backup that the engine has not listed: after all segments. */
  static final long LAST = Long.MAX_VALUE;

  private static final int LONGEST_LIST = 1 << 16;

  /** How often a backup is looked for while its library rolls over or compresses. */
  private static final int SEARCHES = 20;

  private final StreamFiles files;
  private final Shown shown;
  private final Output out;

  /** Those that have yet to be printed, in order. */
  private final List<Place> due = new ArrayList<>();

  /** The fingerprints of those that were printed or marked as missing. */
  private final Multiset<String> done = HashMultiset.create();

  /** By fingerprint, the time of the newest plain one that was printed. */
  private final Map<String, Long> doneUntil = new HashMap<>();

  /** By key, the compressed files that need not be unpacked again. */
  private final Map<String, Backup> unpacked = new HashMap<>();

  private final Multiset<String> unreadable = HashMultiset.create();
  private List<Backup> present = new ArrayList<>();
  private Listing planned;

  private static final class Place {
    final String fingerprint;
    final long nextSegment;

    /** Null if the engine has listed the backup, and it is gone. */
    final @Nullable Backup backup;

    Place(String fingerprint, long nextSegment, @Nullable Backup backup) {
      this.fingerprint = fingerprint;
      this.nextSegment = nextSegment;
      this.backup = backup;
    }
  }

  Backups(StreamFiles files, Shown shown, Output out) {
    this.files = files;
    this.shown = shown;
    this.out = out;
    planned = files.listing();
  }

  /** Finds the new backups in the latest listing. Returns false if a rollover has spoilt that. */
  boolean plan() throws IOException {
    Listing listing = files.listing();
    if (listing.hasBackupsOf(planned)
        && Listing.filesOf(listing.listsOfBackups)
            .equals(Listing.filesOf(planned.listsOfBackups))) {
      return true;
    }
    List<BackupOrder.Entry> entries = readLists(listing);
    if (!identifyAll()) {
      return false;
    }
    Multiset<String> old = HashMultiset.create(done);
    for (Place place : arrange(entries, listing)) {
      if (isNewerTwin(place.backup) || !old.remove(place.fingerprint)) {
        due.add(place);
      }
    }
    planned = listing;
    return true;
  }

  /**
   * A library may delete its oldest backup and add one just like it, so that counts do not tell.
   */
  private boolean isNewerTwin(@Nullable Backup backup) {
    return backup != null
        && !backup.listed.file.isPacked()
        && backup.modified() > doneUntil.getOrDefault(backup.fingerprint, Long.MAX_VALUE);
  }

  /** Each log-dir has its own list, and rolling aggregation uploads one again as it grows. */
  private static List<BackupOrder.Entry> readLists(Listing listing) throws IOException {
    String stream = FilePath.of(listing.names.stream).toString();
    List<BackupOrder.Entry> all = new ArrayList<>();
    for (Listed list : listing.listsOfBackups) {
      try (Copy copy = list.fetch(LONGEST_LIST).orElse(null)) {
        Multiset<String> seen = HashMultiset.create(Lists.transform(all, BackupOrder.Entry::line));
        for (BackupOrder.Entry entry :
            BackupOrder.parse(copy == null ? "" : copy.text(LONGEST_LIST))) {
          if (entry.stream().equals(stream) && !seen.remove(entry.line())) {
            all.add(entry);
          }
        }
      }
    }
    return all;
  }

  /** The places of all backups, printed or not. */
  private List<Place> arrange(List<BackupOrder.Entry> entries, Listing listing) throws IOException {
    List<Place> places = new ArrayList<>();
    List<Backup> unlisted = new ArrayList<>(present);
    Backup.sort(unlisted, listing.names);
    // If several backups have one fingerprint and some are gone, the library deleted the oldest.
    for (BackupOrder.Entry entry : Lists.reverse(entries)) {
      int at = Lists.transform(unlisted, each -> each.fingerprint).lastIndexOf(entry.fingerprint());
      Backup backup = at < 0 ? null : unlisted.remove(at);
      places.add(0, new Place(entry.fingerprint(), entry.nextSegment(), backup));
    }
    for (Backup backup : unlisted) {
      if (!listing.names.isSureBackup(backup.name) && wasLiveFile(backup)) {
        places.add(0, new Place(backup.fingerprint, 0, backup));
        break;
      }
    }
    unlisted.removeIf(backup -> !listing.names.isSureBackup(backup.name));
    Backup.sort(unlisted, listing.names);
    unlisted.forEach(backup -> places.add(new Place(backup.fingerprint, LAST, backup)));
    places.sort(Comparator.comparingLong(place -> place.nextSegment));
    return places;
  }

  /** Whether a file is new, and starts with what was printed from the live file. */
  private boolean wasLiveFile(Backup backup) throws IOException {
    return !Listing.filesOf(planned.backups).contains(backup.listed.file)
        && shown.size() > 0
        && backup.length >= shown.size()
        && shown.match(0, ByteSource.wrap(backup.start)).isWhole;
  }

  /** Reads the backups of the latest listing. Returns whether a new listing bears them out. */
  private boolean identifyAll() throws IOException {
    Listing listing = files.listing();
    List<String> names = Lists.transform(listing.backups, each -> each.file.name);
    // A backup may then have been uploaded under one name, and be there again under another.
    boolean mayRepeat =
        names.stream().distinct().count() < names.size()
            || listing.backups.stream().anyMatch(each -> !each.isUploaded);
    present = new ArrayList<>();
    // Uploads come last, so that a backup is taken from the node, where it has its time.
    for (Listed listed : Lists.reverse(listing.backups)) {
      if (!identify(listed, names, listed.isUploaded && mayRepeat)) {
        return false;
      }
    }
    unpacked.keySet().retainAll(Lists.transform(present, backup -> backup.key));
    return files.list().hasBackupsOf(listing);
  }

  /** Adds a file to those that are present. Returns false if it is changing. */
  private boolean identify(Listed listed, List<String> names, boolean mayRepeat)
      throws IOException {
    String key;
    try (Copy start = listed.fetch(BackupOrder.SAMPLE).orElse(null)) {
      if (start == null) {
        return false;
      }
      key = Backup.keyOf(start);
      if (!listed.file.isPacked()) {
        addOnce(new Backup(listed, key, start.bytes.read(), start.file.size), mayRepeat);
        return true;
      }
    }
    Backup known = unpacked.get(key);
    if (known == null) {
      try (Copy whole = Backup.fetch(listed, key).orElse(null)) {
        if (whole == null) {
          return false;
        }
        ByteSource content = whole.content();
        known =
            new Backup(listed, key, content.slice(0, BackupOrder.SAMPLE).read(), content.size());
        unpacked.put(key, known);
      } catch (ZipException | EOFException e) {
        // log4j2 keeps the plain file while it compresses it.
        return names.contains(plainName(listed.file.name)) || isDamaged(listed, key, e);
      }
    }
    addOnce(new Backup(listed, key, known.start, known.length), mayRepeat);
    return true;
  }

  /** logback compresses from a file of another name, so this one may just not be finished. */
  private boolean isDamaged(Listed listed, String key, IOException why) {
    if (unreadable.add(key, 1) == 0 && !listed.isUploaded) {
      files.pace.beat();
      return false;
    }
    String name = listed.file.name;
    if (files.listing().names.isSureBackup(name)) {
      out.problem("The backup " + FilePath.of(name) + " cannot be read: " + Failures.describe(why));
    }
    return true;
  }

  /** One backup may be there both plain and compressed. */
  private void addOnce(Backup backup, boolean mayRepeat) {
    if (present.stream()
        .filter(other -> other.fingerprint.equals(backup.fingerprint))
        .noneMatch(other -> mayRepeat || plainName(other.name).equals(plainName(backup.name)))) {
      present.add(0, backup);
    }
  }

  private static String plainName(String name) {
    return name.replaceFirst("\\.gz\\z", "");
  }

  /** Whether a backup that has yet to be printed comes before a segment. */
  boolean hasNextBefore(long segment) {
    return !due.isEmpty() && due.get(0).nextSegment <= segment;
  }

  /** Fetches the next backup, under whatever name it has by now. Empty if it is gone. */
  Optional<Copy> next() throws IOException {
    Place place = due.remove(0);
    done.add(place.fingerprint);
    Backup wanted = place.backup;
    if (wanted == null) {
      return Optional.empty();
    }
    if (wanted.modified() > 0) {
      doneUntil.merge(wanted.fingerprint, wanted.modified(), Math::max);
    }
    Optional<Copy> copy = Backup.fetch(wanted.listed, wanted.key);
    for (int searches = 0; !copy.isPresent() && searches < SEARCHES; searches++) {
      files.list();
      boolean isSure = identifyAll();
      Optional<Backup> found =
          Stream.concat(
                  present.stream().filter(each -> each.key.equals(wanted.key)),
                  present.stream().filter(each -> each.fingerprint.equals(wanted.fingerprint)))
              .findFirst();
      if (found.isPresent()) {
        copy = Backup.fetch(found.get().listed, found.get().key);
      } else if (isSure) {
        break;
      }
    }
    return copy;
  }
}
