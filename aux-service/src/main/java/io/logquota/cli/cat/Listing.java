package io.logquota.cli.cat;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import io.logquota.cli.files.StreamSize;
import io.logquota.policy.BackupOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One stream's files at one moment, wherever they are. Uploaded ones come first in each list. */
final class Listing {
  final StreamNames names;
  final StreamSize size;

  /** By number. The head has 0. */
  final NavigableMap<Long, Listed> segments = new TreeMap<>();

  /** The highest number in this listing or an earlier one; -1 if there was not even a head. */
  final long highest;

  /** Rolling aggregation and a relaunch leave older copies. The last one is {@link #live}. */
  final List<Listed> liveCopies = new ArrayList<>();

  final @Nullable Listed live;
  final List<Listed> backups = new ArrayList<>();
  final List<Listed> listsOfBackups = new ArrayList<>();
  final List<Listed> notices = new ArrayList<>();

  Listing(StreamNames earlierNames, long earlierHighest, List<Listed> files) {
    names = earlierNames.among(filesOf(files));
    size = new StreamSize(names);
    for (Listed listed : files) {
      size.add(listed.file);
      if (names.isLive(listed.file.name)) {
        liveCopies.add(listed);
      } else if (listed.file.size > 0) {
        // YARN lists a file as empty if the engine drops or compresses it during the upload.
        classify(listed);
      }
    }
    live = Iterables.getLast(liveCopies, null);
    highest = Math.max(earlierHighest, segments.isEmpty() ? -1 : segments.lastKey());
  }

  private void classify(Listed listed) {
    String name = listed.file.name;
    OptionalLong number = names.segmentNumber(name);
    if (number.isPresent()) {
      segments.putIfAbsent(number.getAsLong(), listed);
    } else if (Notice.NAME.matcher(name).matches()) {
      notices.add(listed);
    } else if (BackupOrder.NAME.matcher(name).matches()) {
      listsOfBackups.add(listed);
    } else {
      backups.add(listed);
    }
  }

  static List<LogFile> filesOf(List<Listed> files) {
    return Lists.transform(files, listed -> listed.file);
  }

  /** Whether no segment or backup has been closed since an earlier listing. */
  boolean hasNoRollSince(Listing earlier) {
    return highest == earlier.highest && hasBackupsOf(earlier);
  }

  boolean hasBackupsOf(Listing other) {
    return backupMarks().equals(other.backupMarks());
  }

  /** A file like worker-2.log may be another stream that grows, so only its name counts. */
  private List<Object> backupMarks() {
    return Lists.transform(
        filesOf(backups), file -> names.isSureBackup(file.name) ? file : file.name);
  }
}
