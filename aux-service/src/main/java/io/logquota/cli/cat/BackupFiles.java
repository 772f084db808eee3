package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.io.ByteSource;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.StreamNames;
import io.logquota.linux.FilePath;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * The backups that a logging library has made of one stream, and their places among its segments.
 */
public final class BackupFiles {
  /**
   * The place of a backup that none of the engine's {@link BackupOrder} lists names: after all
   * segments.
   */
  static final long LAST = Long.MAX_VALUE;

  /** The engine cuts a large backup that has a date. Its segments come just before it. */
  private static final Pattern SEGMENT_OF_DATED =
      Pattern.compile("(.*\\d{4}-\\d\\d-\\d\\d.*)\\.\\d{6}");

  private static final Pattern NOT_DIGITS = Pattern.compile("\\D+");

  private final StreamNames names;
  private final List<Backup> files = new ArrayList<>();

  /**
   * Rolling aggregation uploads a list again and again as it grows, and each log-dir has its own.
   */
  private final List<List<BackupOrder.Entry>> lists = new ArrayList<>();

  private static final class Backup {
    final String name;
    final ByteSource content;
    final OptionalLong modified;
    String fingerprint = "";

    /** The digits of its first line, which in most logs are a time. */
    String firstDigits = "";

    Backup(String name, ByteSource content, OptionalLong modified) {
      this.name = name;
      this.content = content;
      this.modified = modified;
    }
  }

  public BackupFiles(StreamNames names) {
    this.names = names;
  }

  /** Whether some file is a backup by its name alone. */
  boolean anyIsSure() {
    return files.stream().anyMatch(this::isSure);
  }

  private boolean isSure(Backup file) {
    return names.isSureBackup(file.name);
  }

  /**
   * Takes a backup or a list of them.
   *
   * @param modified when it was last written, where that is known
   */
  public void add(String name, ByteSource content, OptionalLong modified) throws IOException {
    if (StreamNames.isListOfBackups(name)) {
      List<BackupOrder.Entry> entries =
          BackupOrder.parse(content.slice(0, 1 << 16).asCharSource(UTF_8).read());
      entries.removeIf(entry -> !entry.stream().equals(FilePath.of(names.stream).toString()));
      lists.add(entries);
    } else if (!content.isEmpty()) {
      files.add(
          new Backup(name, name.endsWith(".gz") ? Copy.unpacked(content) : content, modified));
    }
  }

  /** Takes entries of the stream, as if a list had just these. */
  public void addList(List<BackupOrder.Entry> entries) {
    lists.add(entries);
  }

  /**
   * The backups in order, by the number of the segment that follows them. An empty value stands for
   * one that is listed and gone.
   */
  public NavigableMap<Long, List<Optional<ByteSource>>> arrange(Consumer<String> problems) {
    List<BackupOrder.Entry> entries = entries();
    List<Backup> present = distinct(!entries.isEmpty(), problems);
    sort(present);
    ListMultimap<String, Backup> byFingerprint = ArrayListMultimap.create();
    present.forEach(file -> byFingerprint.put(file.fingerprint, file));
    NavigableMap<Long, List<Optional<ByteSource>>> arranged = new TreeMap<>();
    Set<String> listed = new HashSet<>();
    // Entries are matched newest first: if several backups have one fingerprint and some are gone,
    // the oldest are those that were deleted.
    for (BackupOrder.Entry entry : Lists.reverse(entries)) {
      List<Backup> alike = byFingerprint.get(entry.fingerprint());
      listed.add(entry.fingerprint());
      arranged
          .computeIfAbsent(entry.nextSegment(), any -> new ArrayList<>())
          .add(
              0,
              alike.isEmpty()
                  ? Optional.empty()
                  : Optional.of(alike.remove(alike.size() - 1).content));
    }
    present.removeIf(file -> listed.contains(file.fingerprint) || !isSure(file));
    sort(present);
    for (Backup file : present) {
      arranged.computeIfAbsent(LAST, any -> new ArrayList<>()).add(Optional.of(file.content));
    }
    return arranged;
  }

  /**
   * The files that can be read, each once. One may be there both plain and compressed. Where a name
   * occurs twice, the folder was uploaded more than once, and a file may have had several names.
   */
  private List<Backup> distinct(boolean anyListed, Consumer<String> problems) {
    boolean uploadedAgain = files.stream().map(file -> file.name).distinct().count() < files.size();
    Map<String, Backup> distinct = new LinkedHashMap<>();
    for (Backup file : files) {
      try {
        if (anyListed || isSure(file)) {
          identify(file);
          String name = uploadedAgain ? "" : file.name.replaceFirst("\\.gz\\z", "");
          distinct.putIfAbsent(file.fingerprint + name, file);
        }
      } catch (IOException e) {
        if (isSure(file)
            && files.stream().noneMatch(plain -> file.name.equals(plain.name + ".gz"))) {
          problems.accept(
              "The backup " + FilePath.of(file.name) + " cannot be read: " + Failures.describe(e));
        }
      }
    }
    return new ArrayList<>(distinct.values());
  }

  /** What the lists say of the stream, oldest first. */
  public List<BackupOrder.Entry> entries() {
    List<BackupOrder.Entry> all = new ArrayList<>();
    for (List<BackupOrder.Entry> list : lists) {
      Multiset<String> seen = HashMultiset.create(Lists.transform(all, BackupOrder.Entry::line));
      list.stream().filter(entry -> !seen.remove(entry.line())).forEach(all::add);
    }
    return all;
  }

  private static void identify(Backup file) throws IOException {
    byte[] start = file.content.slice(0, BackupOrder.SAMPLE).read();
    file.fingerprint = BackupOrder.fingerprint(start, file.content.size());
    String firstLine = Splitter.on('\n').split(new String(start, ISO_8859_1)).iterator().next();
    file.firstDigits = NOT_DIGITS.matcher(firstLine).replaceAll("");
  }

  /**
   * Sorts by the numbers in the names. log4j2 gives the newest backup the highest number, and other
   * libraries the lowest. So each pair of neighbours votes on the direction: by their times, or
   * where those are not known by their first lines.
   */
  private void sort(List<Backup> backups) {
    backups.sort(
        Comparator.<Backup>comparingInt(file -> numberOf(file).length())
            .thenComparing(this::numberOf)
            .thenComparing(file -> !SEGMENT_OF_DATED.matcher(file.name).matches())
            .thenComparing(file -> file.name));
    int rising = 0;
    for (int i = 1; i < backups.size(); i++) {
      Backup low = backups.get(i - 1);
      Backup high = backups.get(i);
      int byTime = Long.compare(high.modified.orElse(0), low.modified.orElse(0));
      rising += byTime != 0 ? byTime : Integer.signum(high.firstDigits.compareTo(low.firstDigits));
    }
    // A number of six digits or more is taken for a date, which is highest in the newest backup.
    if (rising <= 0 && backups.stream().allMatch(file -> numberOf(file).length() < 6)) {
      Collections.reverse(backups);
    }
  }

  private String numberOf(Backup file) {
    String whole = SEGMENT_OF_DATED.matcher(file.name).replaceFirst("$1");
    return NOT_DIGITS
        .matcher(whole.substring(Math.min(whole.length(), names.stream.length())))
        .replaceAll("");
  }
}
