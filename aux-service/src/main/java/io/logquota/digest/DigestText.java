package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.digest.scan.Sink;
import io.logquota.policy.ByteSizes;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * The words of {@code log-quota-digest.txt}, for the application's owner. {@link DigestSummary}
 * reads them again, also those of earlier releases.
 *
 * <p>An error's lines stand as they were written. Its heading gives their number, so nothing in
 * them can pass for a heading.
 */
public final class DigestText {
  /** The first line, by which a digest is told from an application's file of the same name. */
  public static final String TITLE =
      "The first errors and the commonest lines in what yarn-log-quota has dropped.\n";

  /** The file's usual name, and those that it has where the application has taken that. */
  public static final Pattern NAME = Pattern.compile("log-quota-digest(-[2-9])?\\.txt");

  public static final int LARGEST = 16 * 1024 * 1024;

  private static final int KINDS_SHOWN = 3;
  private static final int LONGEST_NAME = 160;

  /** For the line about the errors that did not fit. */
  private static final int ROOM_FOR_MORE = 140;

  private final Sizes sizes;
  private final Map<String, Part> parts = new LinkedHashMap<>();

  /** One stream's section, over all log-dirs. */
  private static final class Part {
    final Section section = new Section();
    final ByteArrayOutputStream text = new ByteArrayOutputStream();
    final List<Entry> errors = new ArrayList<>();
    long dropped;
    int shown;
  }

  public DigestText(Sizes sizes) {
    this.sizes = sizes;
  }

  /**
   * Adds the digest of one log-dir.
   *
   * @param dropped the bytes that each stream has lost there, read or not, by its name
   */
  public void add(Digest digest, Map<String, Long> dropped) {
    digest.sections.forEach((name, section) -> partOf(name).section.addForDisplay(section));
    boolean hasOthers = digest.sections.containsKey(Section.OTHERS);
    dropped.forEach(
        (name, bytes) -> {
          boolean hasOwn =
              digest.sections.containsKey(name)
                  || (!hasOthers && parts.size() < sizes.namedStreams());
          partOf(hasOwn ? name : Section.OTHERS).dropped += bytes;
        });
  }

  private Part partOf(String name) {
    return parts.computeIfAbsent(name, any -> new Part());
  }

  /** Returns the text, which is never longer than the digest's size. Call this once. */
  public byte[] render() {
    List<Map.Entry<String, Part>> all = new ArrayList<>(parts.entrySet());
    all.removeIf(part -> part.getValue().dropped <= 0);
    all.sort(Comparator.comparingLong(part -> -part.getValue().dropped));
    int room = sizes.total - TITLE.length();
    List<Part> shown = new ArrayList<>();
    for (Map.Entry<String, Part> named : all) {
      Part part = named.getValue();
      write(heading(named.getKey(), part) + kinds(part.section.kinds), part.text);
      if (part.text.size() + ROOM_FOR_MORE <= room) {
        room -= part.text.size() + ROOM_FOR_MORE;
        part.errors.addAll(part.section.errors.values());
        part.errors.sort(Comparator.comparingLong(entry -> entry.position));
        shown.add(part);
      }
    }
    addErrors(shown, room);
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    write(TITLE, text);
    for (Part part : shown) {
      write(more(part), part.text);
      write(part.text.toByteArray(), text);
    }
    return text.toByteArray();
  }

  /** The streams take turns, so that each gets its first errors. */
  private static void addErrors(List<Part> parts, int wholeRoom) {
    int room = wholeRoom;
    List<Part> waiting = new ArrayList<>(parts);
    for (int i = 0; !waiting.isEmpty(); i = (i + 1) % Math.max(1, waiting.size())) {
      Part part = waiting.get(i);
      Entry entry = part.shown < part.errors.size() ? part.errors.get(part.shown) : null;
      byte[] heading = (entry == null ? "" : heading(part.shown + 1, entry)).getBytes(UTF_8);
      if (entry == null || heading.length + entry.text.length > room) {
        waiting.remove(i--);
      } else {
        room -= heading.length + entry.text.length;
        write(heading, part.text);
        write(entry.text, part.text);
        part.shown++;
      }
    }
  }

  private static String heading(String name, Part part) {
    long read = Math.min(part.dropped, part.section.read);
    return "\n== "
        + (name.isEmpty() ? "(other files)" : Printable.line(name.getBytes(UTF_8), LONGEST_NAME))
        + " ==\nDropped: "
        + part.dropped
        + " bytes ("
        + ByteSizes.format(part.dropped)
        + "). Read: "
        + (read == part.dropped
            ? "all of them.\n"
            : read
                + " bytes ("
                + percent(Math.floor(1000.0 * read / part.dropped) / 10)
                + "), so errors may be missing, and counts too low.\n");
  }

  private String kinds(Kinds kinds) {
    StringBuilder text = new StringBuilder();
    for (Kinds.Kind kind : kinds.heaviest(KINDS_SHOWN)) {
      text.append(text.length() == 0 ? "\nWhat filled it, by share of the bytes:\n" : "");
      text.append(String.format("%7s  ", percent(100.0 * kind.weight / kinds.total)));
      text.append(
          kind.shape == Sink.BINARY
              ? "(binary data)"
              : Printable.line(kind.example(), sizes.longestExample()));
      text.append('\n');
    }
    return text.toString();
  }

  private static String heading(int number, Entry entry) {
    int lines = 0;
    for (byte value : entry.text) {
      lines += value == '\n' ? 1 : 0;
    }
    String place =
        entry.position < 0
            ? entry.inFile
            : "byte " + entry.position + (entry.inFile.isEmpty() ? "" : " (" + entry.inFile + ")");
    return "\n-- Error "
        + number
        + ": "
        + (entry.count == 1 ? "once, at " : entry.count + " times, first at ")
        + (place.isEmpty() ? "an unknown place" : place)
        + "; "
        + (lines == 1 ? "1 line\n" : lines + " lines\n");
  }

  private static String more(Part part) {
    Distinct more = part.section.more;
    for (Entry entry : part.errors.subList(part.shown, part.errors.size())) {
      more.add(entry.signature(), entry.count, Distinct.MOST);
    }
    if (more.occurrences == 0) {
      return part.shown == 0 && part.section.read > 0 ? "\nNo error was found.\n" : "";
    }
    return "\n-- More errors, with no room here (container.keep-errors): "
        + (more.isExact() ? "" : "about ")
        + more.count()
        + " distinct, "
        + more.occurrences
        + " in all\n";
  }

  private static String percent(double share) {
    return String.format(Locale.ROOT, "%.1f%%", share);
  }

  private static void write(String text, ByteArrayOutputStream out) {
    write(text.getBytes(UTF_8), out);
  }

  private static void write(byte[] bytes, ByteArrayOutputStream out) {
    out.write(bytes, 0, bytes.length);
  }
}
