package io.logquota.scan;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.collect.ImmutableMap;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Exemptions;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.regex.Pattern;

/** What a file is, going by its first bytes. */
public enum FileKind {
  TEXT,
  /** An archive, an image or anything else that a cut would spoil. */
  BINARY,
  /** A format whose writer goes back to earlier pages, though it may not have done so yet. */
  DATABASE,
  HEAP_DUMP,
  FLIGHT_RECORDING,
  CORE_DUMP;

  private static final int SAMPLE = 8192;

  /** In compressed data, one byte in ten is a control character that text has no use for. */
  private static final int MOST_CONTROLS_PER_SAMPLE = SAMPLE / 32;

  private static final String GZIP = "\u001f\u008b";

  /** Each char stands for a byte. */
  private static final ImmutableMap<String, FileKind> MAGIC =
      ImmutableMap.<String, FileKind>builder()
          .put("JAVA PROFILE 1.0.1\0", HEAP_DUMP)
          .put("JAVA PROFILE 1.0.2\0", HEAP_DUMP)
          .put("FLR\0", FLIGHT_RECORDING)
          .put("SQLite format 3\0", DATABASE)
          // SQLite's write-ahead log in both byte orders, and its rollback journal.
          .put("7\u007f\u0006\u0082", DATABASE)
          .put("7\u007f\u0006\u0083", DATABASE)
          .put("\u00d9\u00d5\u0005\u00f9 \u00a1c\u00d7", DATABASE)
          .put("\u0089HDF\r\n\u001a\n", DATABASE)
          .buildOrThrow();

  /**
   * Newer JVMs write a dump in parts with no header, and join them afterwards. Each starts with a
   * record of the heap: its tag, the time 0, a length, and the tag of a root, a class or an object.
   */
  private static final Pattern PART_OF_A_DUMP =
      Pattern.compile("\\x1c\\x00{4}.{4}[\\x01-\\x08\\x20-\\x23\\xff]", Pattern.DOTALL);

  /** An ELF header whose type is a core file, in either byte order. */
  private static final Pattern CORE =
      Pattern.compile("\\x7fELF.{12}(\\x04\\x00|\\x00\\x04)", Pattern.DOTALL);

  /** The names that Linux gives to core dumps, unless it is told otherwise. */
  private static final Pattern USUAL_CORE_NAME = Pattern.compile("core(\\.\\d+)?");

  /** NULs at the start are passed over: a writer whose log is truncated under it leaves them. */
  public static FileKind of(OpenFile file) throws IOException {
    DataRange first = DataRange.find(file, 0, file.status().size(), true);
    if (first == null) {
      return file.status().size() == 0 ? TEXT : BINARY;
    }
    byte[] start = new byte[SAMPLE];
    FileKind kind = of(Arrays.copyOf(start, file.read(first.from, start, SAMPLE)));
    // SQLite writes its first page last, if a transaction that makes a database is too large for
    // its cache.
    return kind == BINARY && file.nextData(0, first.to) > 0 ? DATABASE : kind;
  }

  public static FileKind of(byte[] start) {
    String raw = new String(start, ISO_8859_1);
    if (raw.startsWith(GZIP)) {
      FileKind packed = byMagic(new String(GzipFormat.unpackStart(start, 32), ISO_8859_1));
      return packed == DATABASE ? BINARY : packed;
    }
    int controls = 0;
    for (byte c : start) {
      controls += c >= 0 && c < ' ' && c != 0x1b && (c < 7 || c > '\r') ? 1 : 0;
    }
    return raw.indexOf(0) >= 0 || controls > MOST_CONTROLS_PER_SAMPLE ? byMagic(raw) : TEXT;
  }

  private static FileKind byMagic(String raw) {
    if (CORE.matcher(raw).lookingAt()) {
      return CORE_DUMP;
    }
    return MAGIC.entrySet().stream()
        .filter(magic -> raw.startsWith(magic.getKey()))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse(PART_OF_A_DUMP.matcher(raw).lookingAt() ? HEAP_DUMP : BINARY);
  }

  /** Whether the file would be exempt under the name that its kind usually has. */
  public boolean isExempt(String name, Exemptions exemptions) {
    return (this == CORE_DUMP && (exemptions.cover("core") || exemptions.cover("core.1")))
        || (this != TEXT && USUAL_CORE_NAME.matcher(name).matches() && exemptions.cover(name))
        || (this == HEAP_DUMP && exemptions.cover("java_pid1.hprof"))
        || (this == FLIGHT_RECORDING && exemptions.cover("recording.jfr"));
  }
}
