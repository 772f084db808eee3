package io.logquota.engine.library;

import com.google.common.collect.Iterables;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.FolderLimits;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.Survey;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The numbers that a library has given to its backups of one stream, as in {@code app.log.3}. */
final class BackupNumbers {
  private static final Pattern NUMBER = Pattern.compile("\\.(\\d{1,7})(\\.[a-z][a-z0-9]{1,6})?");

  /**
   * So many looks have to find new output beside a segment before the library is sure to come upon
   * it. The first output may be older than the segment, and the last may be the flush that log4j2
   * makes between listing the folder and renaming its file.
   */
  private static final int WRITES = 3;

  private final ContainerFolder folder;
  private final StreamState state;
  private final Spools spools;

  private int writesToCome;
  private boolean cameBesideSegments;
  private boolean countsWrites;

  BackupNumbers(ContainerFolder folder, StreamState state, Spools spools) {
    this.folder = folder;
    this.state = state;
    this.spools = spools;
  }

  /** Whether {@link #observe} has to see the next writes. */
  boolean countsWrites() {
    return countsWrites;
  }

  /** The number of a file that is named like a backup of the stream. */
  OptionalLong of(FilePath path) {
    if (!path.raw().startsWith(state.path.raw()) || SegmentName.parse(path).isPresent()) {
      return OptionalLong.empty();
    }
    Matcher number = NUMBER.matcher(path.raw().substring(state.path.length()));
    return number.matches()
        ? OptionalLong.of(Long.parseLong(number.group(1)))
        : OptionalLong.empty();
  }

  /** Lists the folder for them. */
  NavigableSet<Long> all() throws IOException {
    NavigableSet<Long> numbers = new TreeSet<>();
    try (Directory parent = folder.root().find(state.path.parent())) {
      if (parent != null) {
        parent.list(
            name -> {
              if (numbers.size() < FolderLimits.MOST_FILES) {
                of(state.path.parent().resolve(name)).ifPresent(numbers::add);
              }
            });
      }
    }
    return numbers;
  }

  /**
   * Call this once in each look, and before a swap. Returns true if a library has made numbered
   * backups before it could have seen a segment. All libraries start at 1 then, so this one cannot
   * be told from log4j2, which would later take the segments for its own backups.
   */
  boolean observe(Survey survey, Look look) {
    if (cameBesideSegments) {
      return false;
    }
    boolean anySegment = false;
    boolean anyBackup = false;
    for (SeenFile file : survey.files()) {
      StreamState owner = survey.ownerOf(file);
      anySegment |= owner != null && owner.id == state.id && !Survey.isHead(file);
      anyBackup |= file.segmentName == null && of(file.path).isPresent();
    }
    if (!anySegment) {
      writesToCome = WRITES;
    } else if (!anyBackup && Iterables.any(spools, spool -> spool.idleFor(look) == 0)) {
      writesToCome = Math.max(0, writesToCome - 1);
    }
    countsWrites = anySegment && !anyBackup && writesToCome > 0;
    cameBesideSegments = anyBackup && writesToCome == 0;
    return anyBackup && writesToCome > 0;
  }
}
