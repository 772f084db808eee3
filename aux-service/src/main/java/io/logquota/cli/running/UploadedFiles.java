package io.logquota.cli.running;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import io.logquota.cli.archive.Archives;
import io.logquota.cli.archive.NoArchivesException;
import io.logquota.cli.archive.Uploads;
import io.logquota.cli.cat.Output;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;

/** What YARN has uploaded of one stream, kept up to date while it uploads more. */
final class UploadedFiles {
  private static final int TRIES = 2;

  /** Those that have yet to be printed. */
  final NavigableMap<Long, Copy> segments = new TreeMap<>();

  /** The numbers of all segments, printed or not. */
  final Set<Long> numbers = new HashSet<>();

  /** Oldest first. */
  final List<Copy> liveCopies = new ArrayList<>();

  final List<Copy> notices = new ArrayList<>();

  /** The application's own, and the lists of them. */
  final List<Copy> backups = new ArrayList<>();

  private final @Nullable Archives archives;
  private final ContainerId container;
  private final StreamNames names;
  private final Scratch scratch;
  private final Output out;
  private List<String> problems = ImmutableList.of();
  private Map<String, String> version = ImmutableMap.of();

  /**
   * Reads nothing yet.
   *
   * @param archives null if aggregation is off
   */
  UploadedFiles(
      @Nullable Archives archives,
      ContainerId container,
      StreamNames names,
      Scratch scratch,
      Output out) {
    this.archives = archives;
    this.container = container;
    this.names = names;
    this.scratch = scratch;
    this.out = out;
  }

  /**
   * Reads the node's archives again if they have changed.
   *
   * @param next the first segment that is still wanted
   */
  void refresh(String node, long next) throws IOException {
    closeAll(segments.headMap(next).values());
    if (archives == null) {
      return;
    }
    // YARN may delete its oldest archive during a read.
    for (int tries = 0; tries < TRIES; tries++) {
      Uploads uploads;
      try {
        Map<String, String> now = archives.version(node);
        if (now.equals(version) || now.isEmpty()) {
          return;
        }
        uploads = archives.read(container.toString(), node, name -> wants(name, next), scratch);
        version = now;
      } catch (IOException e) {
        if (NoArchivesException.isAbsence(e)) {
          return;
        }
        problems = ImmutableList.of(Failures.describe(e));
        continue;
      }
      replaceWith(uploads);
      return;
    }
  }

  private void replaceWith(Uploads uploads) throws IOException {
    problems = uploads.problems;
    closeAll(liveCopies);
    closeAll(notices);
    closeAll(backups);
    for (Copy copy : uploads.copies.values()) {
      take(copy);
    }
  }

  private boolean wants(String name, long next) {
    OptionalLong number = names.segmentNumber(name);
    number.ifPresent(numbers::add);
    return number.isPresent()
        ? number.getAsLong() >= next && !segments.containsKey(number.getAsLong())
        : names.matters(name);
  }

  private void take(Copy copy) throws IOException {
    String name = copy.file.name;
    OptionalLong number = names.segmentNumber(name);
    if (names.isLive(name)) {
      liveCopies.add(copy);
    } else if (Notice.NAME.matcher(name).matches()) {
      notices.add(copy);
    } else if (!number.isPresent()) {
      backups.add(copy);
    } else if (copy.file.size == 0 || segments.putIfAbsent(number.getAsLong(), copy) != null) {
      copy.close();
    }
  }

  private static void closeAll(Collection<Copy> copies) throws IOException {
    for (Copy copy : copies) {
      copy.close();
    }
    copies.clear();
  }

  /**
   * Tells of the damage in the last read. Call this only when something is missing: an archive that
   * is being written looks damaged too, but then the node still has the files.
   */
  void reportProblems() {
    problems.forEach(out::problem);
  }
}
