package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.io.ByteSource;
import io.logquota.cli.archive.Uploads;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import io.logquota.cli.files.StreamSize;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;

/** Puts one stream's files together as one text. The same file may be among them several times. */
public final class StreamText {
  final StreamNames names;

  private final TreeMap<Long, List<ByteSource>> segments = new TreeMap<>();
  private final List<ByteSource> live = new ArrayList<>();
  private final BackupFiles backups;
  private final Losses losses = new Losses();
  private final List<String> unreadable = new ArrayList<>();
  private final StreamSize size;

  public StreamText(StreamNames names) {
    this.names = names;
    this.backups = new BackupFiles(names);
    this.size = new StreamSize(names);
  }

  public boolean isEmpty() {
    return unreadable.isEmpty() && segments.isEmpty() && live.isEmpty() && !backups.anyIsSure();
  }

  /** Takes one container's files, and the damage that was found among them. */
  public void add(Uploads uploads) throws IOException {
    unreadable.addAll(uploads.problems);
    for (Copy copy : uploads.copies.values()) {
      add(copy.file, copy.bytes(), OptionalLong.empty());
    }
  }

  /**
   * Takes a file that matters to the stream. Copies of the live file come oldest first.
   *
   * @param modified when it was last written, where that is known
   */
  void add(LogFile file, ByteSource content, OptionalLong modified) throws IOException {
    OptionalLong number = names.segmentNumber(file.name);
    size.add(file);
    if (names.isLive(file.name)) {
      live.add(content);
    } else if (Notice.NAME.matcher(file.name).matches()) {
      losses.read(
          file.name, content.slice(0, Notice.LARGEST).asCharSource(UTF_8).read(), names.stream);
    } else if (!number.isPresent()) {
      backups.add(file.name, content, modified);
    } else if (!content.isEmpty()) {
      // If the engine drops or compresses a segment during the upload, YARN lists it as empty.
      segments
          .computeIfAbsent(number.getAsLong(), any -> new ArrayList<>())
          .add(file.isPacked() ? Copy.unpacked(content) : content);
    }
  }

  public void print(Output out) throws IOException {
    losses.takeHiddenForLost();
    out.countIn(losses);
    out.expect(size.isPacked() ? 0 : size.bytes());
    List<ByteSource> tails = distinctLiveCopies();
    if (segments.containsKey(1L)) {
      // YARN uploaded segment 1 before the engine dropped it. The head, segment 0, repeats its
      // start.
      segments.remove(0L);
    }
    NavigableMap<Long, List<Optional<ByteSource>>> own = backups.arrange(unreadable::add);
    long next = 1;
    for (Map.Entry<Long, List<ByteSource>> segment : segments.entrySet()) {
      long number = segment.getKey();
      // Backups from before the first segment come before its head, too.
      printBackups(own.headMap(number == 0 ? 1 : Math.min(number, next), true), out);
      if (number > next) {
        out.mark(Output.segmentsMissing(next, number - 1));
      }
      printBackups(own.headMap(number, true), out);
      try {
        out.copy(segment.getValue().get(0));
      } catch (IOException e) {
        unreadable.add("Segment " + number + " cannot be read: " + Failures.describe(e));
        out.mark("segment " + number + " cannot be read");
      }
      next = number + 1;
    }
    if (segments.isEmpty()
        ? losses.bytes() > 0 && !losses.includeNewest()
        : segments.lastKey() == 0) {
      out.mark(Output.SOME_MISSING);
    }
    printBackups(own, out);
    for (int i = 0; i < tails.size(); i++) {
      if (tails.size() > 1) {
        out.mark(Output.copyOfLiveFile(i + 1, tails.size()));
      }
      out.copy(tails.get(i));
    }
    if (losses.bytes() > 0 && (losses.includeNewest() || !out.hasMark())) {
      out.mark(Output.MISSING_SOMEWHERE);
    }
    unreadable.forEach(out::problem);
  }

  /** Prints backups and takes them out of the map. A run of missing ones gets one mark. */
  private static void printBackups(Map<Long, List<Optional<ByteSource>>> due, Output out)
      throws IOException {
    boolean inGap = false;
    for (Optional<ByteSource> backup : Iterables.concat(due.values())) {
      if (backup.isPresent()) {
        out.copy(backup.get());
      } else if (!inGap) {
        out.mark(Output.BACKUP_MISSING);
      }
      inGap = !backup.isPresent();
    }
    due.clear();
  }

  /** Leaves out a copy that is only the start of a later copy or of a segment. */
  private List<ByteSource> distinctLiveCopies() throws IOException {
    List<ByteSource> distinct = new ArrayList<>();
    for (int i = 0; i < live.size(); i++) {
      ByteSource copy = live.get(i);
      // The last copy is the stream's end, however much it looks like something earlier.
      boolean repeated = copy.isEmpty();
      for (ByteSource other :
          i == live.size() - 1
              ? ImmutableList.<ByteSource>of()
              : Iterables.concat(
                  live.subList(i + 1, live.size()), Iterables.concat(segments.values()))) {
        repeated = repeated || other.slice(0, copy.size()).contentEquals(copy);
      }
      if (!repeated) {
        distinct.add(copy);
      }
    }
    return distinct;
  }
}
