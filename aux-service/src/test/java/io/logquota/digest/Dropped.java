package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.digest.lines.Source;
import io.logquota.digest.lines.Window;
import io.logquota.digest.scan.Scanner;
import io.logquota.digest.scan.Seam;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Gives a digest one dropped range after another, as the engine does. */
public final class Dropped {
  static final Window WINDOW = new Window();

  private final Sizes sizes;
  private final Map<String, Long> lost = new HashMap<>();
  private Digest digest = new Digest();

  public Dropped() {
    this(1 << 20);
  }

  public Dropped(long size) {
    this.sizes = new Sizes(size);
  }

  /** The errors in one text. */
  static List<DigestSummary.Failure> errorsIn(String text) throws IOException {
    return new Dropped().add(text).summary().errors;
  }

  public static Source sourceOf(byte[] bytes) {
    return (into, position) -> {
      int count = (int) Math.max(0, Math.min(into.remaining(), bytes.length - position));
      into.put(bytes, (int) Math.min(position, bytes.length), count);
      return count;
    };
  }

  Dropped add(String text) throws IOException {
    return add("stdout", text.getBytes(UTF_8));
  }

  Dropped add(String stream, byte[] bytes) throws IOException {
    return add(stream, sourceOf(bytes), bytes.length, Long.MAX_VALUE);
  }

  /** Reads about so many bytes of the range. */
  public Dropped add(String stream, Source source, long length, long allowance) throws IOException {
    Place place = placeOf(stream, length);
    Gist gist = begin(place, length).finish(source, WINDOW, allowance, true);
    digest.add(place, gist, gist.read());
    return this;
  }

  /** Reads the bytes from a position on first, as if that were done ahead of the drop. */
  Dropped addInTwoParts(byte[] bytes, int split) throws IOException {
    Source source = sourceOf(bytes);
    Scanner.Range rest = Scanner.Range.within(Reading.LEAD, split, bytes.length, bytes.length);
    Gist ahead = digest.begin(rest, 0, sizes).finish(source, WINDOW, Long.MAX_VALUE, true);
    Place place = placeOf("stdout", bytes.length);
    Gist gist = begin(place, split).finish(source, WINDOW, Long.MAX_VALUE, true);
    gist.add(ahead);
    digest.add(place, gist, gist.read());
    return this;
  }

  private Place placeOf(String stream, long length) {
    return new Place(stream, "", lost.merge(stream, length, Long::sum) - length, 0, length);
  }

  private Reading begin(Place place, long until) {
    Seam seam = digest.seamBefore(place).orElse(Seam.NONE);
    return digest.begin(
        Scanner.Range.after(seam, 0, until, place.length), place.start + place.length, sizes);
  }

  public byte[] stored() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DigestFormat.write(digest, new DataOutputStream(bytes));
    return bytes.toByteArray();
  }

  Dropped restart() throws IOException {
    digest = DigestFormat.read(new DataInputStream(new ByteArrayInputStream(stored())));
    return this;
  }

  public byte[] bytes() {
    DigestText text = new DigestText(sizes);
    text.add(digest, lost);
    return text.render();
  }

  String text() {
    return new String(bytes(), UTF_8);
  }

  /** That of the stream which lost most. */
  public DigestSummary summary() {
    return DigestSummary.parse(text()).get(0);
  }

  /** A word of letters alone, which no other number has. */
  public static String word(long number) {
    StringBuilder word = new StringBuilder("z");
    for (long rest = number; rest > 0; rest /= 26) {
      word.append((char) ('a' + rest % 26));
    }
    return word.toString();
  }
}
