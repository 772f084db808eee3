package io.logquota.cli.running;

import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import io.logquota.cli.files.StreamSize;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One stream's files on its node at one moment, with the segments that have been uploaded. */
final class Listing {
  /** Of the segments and the head, in either place. */
  final NavigableSet<Long> numbers = new TreeSet<>();

  final Map<Long, LogFile> segments = new HashMap<>();
  final List<LogFile> backups = new ArrayList<>();
  final List<LogFile> lists = new ArrayList<>();
  final List<LogFile> notices = new ArrayList<>();
  final StreamSize size;
  final @Nullable LogFile live;

  /** Whether another log-dir has output under the live file's name too. */
  final boolean hasTwoLiveFiles;

  private final StreamNames names;

  /** Takes the node's files in the order of their names. */
  Listing(StreamNames names, List<LogFile> onNode, Collection<LogFile> uploadedSegments) {
    this.names = names;
    size = new StreamSize(names);
    List<LogFile> lives = new ArrayList<>();
    for (LogFile file : onNode) {
      OptionalLong number = names.segmentNumber(file.name);
      size.add(file);
      if (names.isLive(file.name)) {
        lives.add(file);
      } else if (Notice.NAME.matcher(file.name).matches()) {
        notices.add(file);
      } else if (StreamNames.isListOfBackups(file.name)) {
        lists.add(file);
      } else if (number.isPresent() && file.size > 0) {
        segments.putIfAbsent(number.getAsLong(), file);
      } else if (names.mayBeBackup(file.name) && file.size > 0) {
        backups.add(file);
      }
    }
    numbers.addAll(segments.keySet());
    for (LogFile file : uploadedSegments) {
      size.add(file);
      names.segmentNumber(file.name).ifPresent(numbers::add);
    }
    // Where there is a file named .live, something else has taken the stream's own name.
    String liveName = lives.isEmpty() ? "" : lives.get(lives.size() - 1).name;
    lives.removeIf(file -> !file.name.equals(liveName));
    live = lives.stream().max(Comparator.comparingLong(file -> file.size)).orElse(null);
    hasTwoLiveFiles = lives.stream().filter(file -> file.size > 0).count() > 1;
  }

  /** The highest number; -1 if there is not even a head. */
  long highest() {
    return numbers.isEmpty() ? -1 : numbers.last();
  }

  /** Whether no segment or backup has been closed since an earlier listing. */
  boolean hasNoRollSince(Listing earlier) {
    return highest() <= earlier.highest() && hasBackupsOf(earlier);
  }

  /** Another stream, with a name like a backup's, may grow meanwhile. */
  boolean hasBackupsOf(Listing other) {
    return backupMarks().equals(other.backupMarks());
  }

  private List<Object> backupMarks() {
    return backups.stream()
        .<Object>map(file -> names.isSureBackup(file.name) ? file : file.name)
        .collect(Collectors.toList());
  }
}
