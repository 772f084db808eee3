package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Enums;
import com.google.common.base.Splitter;
import com.google.common.primitives.Longs;
import io.logquota.stream.ContainerRef;
import java.io.IOException;
import java.io.UnsupportedEncodingException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Arrays;
import java.util.Iterator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One line between the NodeManager and a helper: ASCII words, with one space between two. */
final class Words {
  /** A line is not what the protocol allows. The message holds none of its text. */
  static final class MalformedException extends IOException {
    private static final long serialVersionUID = 1;

    MalformedException(String what) {
      super(what);
    }
  }

  private static final Pattern NUMBER = Pattern.compile("\\d{1,19}");
  private static final Pattern TEXT = Pattern.compile("=[\\w.*+%-]*");
  private static final Pattern ID = Pattern.compile("\\w{1,100}");

  private final Iterator<String> words;

  Words(String line) {
    words = Splitter.on(' ').split(line).iterator();
  }

  static String join(Object... words) {
    return Arrays.stream(words).map(String::valueOf).collect(Collectors.joining(" "));
  }

  /** Any text as one word, which is never empty. */
  static String quote(String text) {
    try {
      return "=" + URLEncoder.encode(text, UTF_8.name());
    } catch (UnsupportedEncodingException e) {
      throw new AssertionError(e);
    }
  }

  boolean hasMore() {
    return words.hasNext();
  }

  void end() throws MalformedException {
    if (hasMore()) {
      throw new MalformedException("a line is too long");
    }
  }

  private String next(Pattern form) throws MalformedException {
    String word = hasMore() ? words.next() : "";
    if (!form.matcher(word).matches()) {
      throw new MalformedException("a word is missing or has the wrong form");
    }
    return word;
  }

  long number(long most) throws MalformedException {
    Long number = Longs.tryParse(next(NUMBER));
    if (number == null || number > most) {
      throw new MalformedException("a number is too large");
    }
    return number;
  }

  long number() throws MalformedException {
    return number(Long.MAX_VALUE);
  }

  boolean flag() throws MalformedException {
    return number(1) == 1;
  }

  static int flag(boolean value) {
    return value ? 1 : 0;
  }

  <E extends Enum<E>> E choice(Class<E> type) throws MalformedException {
    return Enums.getIfPresent(type, next(ID))
        .toJavaUtil()
        .orElseThrow(() -> new MalformedException("a word is unknown"));
  }

  String text() throws MalformedException {
    try {
      return URLDecoder.decode(next(TEXT).substring(1), UTF_8.name());
    } catch (UnsupportedEncodingException | IllegalArgumentException e) {
      throw new MalformedException("a text is badly encoded");
    }
  }

  ContainerRef container() throws MalformedException {
    return new ContainerRef(next(ID), next(ID));
  }

  static String of(ContainerRef container) {
    return join(container.application(), container.container());
  }
}
