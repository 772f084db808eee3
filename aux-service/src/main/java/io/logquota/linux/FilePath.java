package io.logquota.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.Immutable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A file name or path as Linux has it: bytes, in no particular encoding. Immutable.
 *
 * <p>{@link java.nio.file.Path} cannot serve, because under the C locale it loses every name that
 * is not ASCII. {@link #toString} is safe to print.
 */
@Immutable
public final class FilePath implements Comparable<FilePath> {
  public static final FilePath EMPTY = new FilePath("");

  /** One char for each byte. */
  private final String raw;

  private FilePath(String raw) {
    this.raw = raw;
  }

  /** Encodes text as UTF-8. */
  public static FilePath of(String text) {
    return ofBytes(text.getBytes(UTF_8));
  }

  public static FilePath ofBytes(byte[] bytes) {
    return new FilePath(new String(bytes, ISO_8859_1));
  }

  /** The reverse of {@link #raw}. */
  public static FilePath ofRaw(String raw) {
    return new FilePath(raw);
  }

  /** One char for each byte: for matching and cutting names without decoding them. */
  public String raw() {
    return raw;
  }

  public byte[] bytes() {
    return raw.getBytes(ISO_8859_1);
  }

  /** The bytes decoded as UTF-8, not escaped. */
  public String text() {
    return new String(bytes(), UTF_8);
  }

  public int length() {
    return raw.length();
  }

  public boolean isEmpty() {
    return raw.isEmpty();
  }

  /** The last component. */
  public FilePath name() {
    return new FilePath(raw.substring(raw.lastIndexOf('/') + 1));
  }

  /** All but the last component; empty for a bare name. */
  public FilePath parent() {
    return new FilePath(raw.substring(0, Math.max(0, raw.lastIndexOf('/'))));
  }

  public FilePath resolve(FilePath child) {
    return isEmpty() ? child : new FilePath(raw + '/' + child.raw);
  }

  /** Appends an ASCII suffix to the last component. */
  public FilePath plus(String suffix) {
    return new FilePath(raw + suffix);
  }

  public List<FilePath> components() {
    List<FilePath> components = new ArrayList<>();
    if (!isEmpty()) {
      Splitter.on('/').split(raw).forEach(part -> components.add(new FilePath(part)));
    }
    return components;
  }

  /** Whether this is a relative path that can only lead downwards. */
  public boolean staysInside() {
    return raw.indexOf('\0') < 0
        && components().stream()
            .noneMatch(part -> part.isEmpty() || part.raw.equals(".") || part.raw.equals(".."));
  }

  @Override
  public int compareTo(FilePath other) {
    return raw.compareTo(other.raw);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FilePath && raw.equals(((FilePath) other).raw);
  }

  @Override
  public int hashCode() {
    return raw.hashCode();
  }

  /** The path as one line of text: invisible characters and invalid bytes are escaped. */
  @Override
  public String toString() {
    String text = text();
    boolean valid = equals(of(text));
    StringBuilder printable = new StringBuilder();
    for (int c : (valid ? text : raw).codePoints().toArray()) {
      if (c == '\\') {
        printable.append("\\\\");
      } else if (c < ' ' || c == 0x7f || (c > 0x7f && !valid)) {
        printable.append(String.format("\\x%02x", c));
      } else if (isInvisible(c)) {
        printable.append(String.format("\\u{%x}", c));
      } else {
        printable.appendCodePoint(c);
      }
    }
    return printable.toString();
  }

  /**
   * Any text as one line that is safe to print: each invisible character becomes a question mark.
   */
  public static String visible(String text) {
    StringBuilder shown = new StringBuilder();
    text.codePoints().forEach(c -> shown.appendCodePoint(isInvisible(c) ? '?' : c));
    return shown.toString();
  }

  private static boolean isInvisible(int c) {
    int type = Character.getType(c);
    return type == Character.CONTROL
        || type == Character.FORMAT
        || type == Character.LINE_SEPARATOR
        || type == Character.PARAGRAPH_SEPARATOR;
  }
}
