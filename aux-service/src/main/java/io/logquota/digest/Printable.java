package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/**
 * Makes a tenant's bytes safe for a terminal. Text, tabs and line feeds stay as they are. Control
 * characters, invisible ones and bytes that are not UTF-8 are written as escapes.
 */
final class Printable {
  private static final String CUT = " [...]";

  private Printable() {}

  /** Lines of so many bytes at most in UTF-8, each with its line feed. */
  static byte[] lines(byte[] raw, int most) {
    String text = escape(raw).replace("\\x0d\n", "\n");
    return (cut(text.substring(0, text.length() - (text.endsWith("\n") ? 1 : 0)), most - 1) + "\n")
        .getBytes(UTF_8);
  }

  /** One line of so many bytes at most in UTF-8. */
  static String line(byte[] raw, int most) {
    return cut(escape(raw).replace("\n", "\\x0a"), most);
  }

  private static String cut(String text, int most) {
    byte[] bytes = text.getBytes(UTF_8);
    if (bytes.length <= most) {
      return text;
    }
    int length = most - CUT.length();
    while ((bytes[length] & 0xc0) == 0x80) {
      length--;
    }
    return new String(bytes, 0, length, UTF_8) + CUT;
  }

  private static String escape(byte[] raw) {
    StringBuilder text = new StringBuilder(raw.length);
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer bytes = ByteBuffer.wrap(raw);
    CharBuffer valid = CharBuffer.allocate(raw.length);
    while (bytes.hasRemaining()) {
      CoderResult result = decoder.decode(bytes, valid, true);
      for (int at = 0; at < valid.position(); ) {
        int c = Character.codePointAt(valid.array(), at, valid.position());
        append(c, text);
        at += Character.charCount(c);
      }
      ((Buffer) valid).clear();
      for (int i = 0; result.isError() && i < result.length(); i++) {
        appendByte(bytes.get() & 0xff, text);
      }
    }
    return text.toString();
  }

  private static void append(int c, StringBuilder text) {
    if ((c >= ' ' && c < 0x7f) || c == '\t' || c == '\n') {
      text.append((char) c);
    } else if (c < 0x80) {
      appendByte(c, text);
    } else if (isInvisible(Character.getType(c))) {
      text.append("\\u{").append(Integer.toHexString(c)).append('}');
    } else {
      text.appendCodePoint(c);
    }
  }

  private static boolean isInvisible(int type) {
    return type == Character.CONTROL
        || type == Character.FORMAT
        || type == Character.LINE_SEPARATOR
        || type == Character.PARAGRAPH_SEPARATOR;
  }

  private static void appendByte(int value, StringBuilder text) {
    text.append("\\x")
        .append(Character.forDigit(value >> 4, 16))
        .append(Character.forDigit(value & 0xf, 16));
  }
}
