package io.logquota.cli.files;

import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.Stream;

/** How large one stream's files are, by their listings. A file that comes again counts once. */
public final class StreamSize {
  private final StreamNames names;
  private final Map<Long, LogFile> segments = new TreeMap<>();
  private final Map<String, LogFile> others = new HashMap<>();

  public StreamSize(StreamNames names) {
    this.names = names;
  }

  /** Takes any file. Of the live file and of a backup, the copy that comes last counts. */
  public void add(LogFile file) {
    OptionalLong number = names.segmentNumber(file.name);
    if (number.isPresent()) {
      if (file.size > 0) {
        segments.merge(number.getAsLong(), file, (old, added) -> old.isPacked() ? added : old);
      }
    } else if (names.isLive(file.name) || names.isSureBackup(file.name)) {
      others.put(file.name, file);
    }
  }

  /** The head repeats the start of segment 1, where YARN has uploaded that. */
  private Stream<LogFile> files() {
    return Stream.concat(
        others.values().stream(),
        segments.entrySet().stream()
            .filter(segment -> segment.getKey() != 0 || !segments.containsKey(1L))
            .map(Map.Entry::getValue));
  }

  public long bytes() {
    return files().mapToLong(file -> file.size).sum();
  }

  /** Whether some of those bytes are compressed. */
  public boolean isPacked() {
    return files().anyMatch(LogFile::isPacked);
  }
}
