package io.logquota.scan;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import io.logquota.linux.FilePath;
import io.logquota.plan.DropReason;
import java.io.UnsupportedEncodingException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name of a file in a spool folder. It starts with its stream's id. Immutable.
 *
 * <pre>
 * 1.state                 the stream's state
 * 1.spool.2.stdout        its spool with serial 2; the path serves if the state is lost
 * 1.next                  the unfinished segment, which earlier bytes are being copied to
 * 1.link.2.stdout         the same, half-way through a swap where files cannot be exchanged
 * 1.guard.13.gz           from release 0.1.0: a second name of its segment 13, plain or packed
 * 1.drop.7.1-1048500      the eighth whole file dropped, with the reason and how much less than its size counts
 * digest.0, digest.1      the digest's state, under each name in turn
 * leftover.811.1767225600000   a removed file that a reader has open: its inode, and when it was removed
 * scratch                 a file that is being written aside
 * packing                 a gzip file that is being written
 * </pre>
 */
public final class SpoolName {
  public static final FilePath SCRATCH = FilePath.of("scratch");
  public static final FilePath PACKING = FilePath.of("packing");
  public static final int LARGEST_NUMBER = 999_999_999;

  private static final Pattern FORM =
      Pattern.compile(
          "(0|[1-9]\\d{0,8})\\.(?:state|next|(spool|link|drop|guard)\\.(\\d{1,9})\\.(.*))");
  private static final Pattern DROP_DETAIL = Pattern.compile("(\\d{1,2})-(-?\\d{1,18})");
  private static final Pattern LEFTOVER = Pattern.compile("leftover\\.\\d{1,20}\\.(\\d{1,15})");
  private static final int LONGEST_PATH = 220;

  /** What a file is. */
  public enum Kind {
    STATE,
    NEXT,
    SPOOL,
    LINK,
    DROP,
    GUARD
  }

  public final FilePath name;
  public final int id;
  public final Kind kind;
  public final int serial;
  private final String detail;

  private SpoolName(int id, Kind kind, int serial, String detail) {
    String start = id + "." + Ascii.toLowerCase(kind.name());
    this.name =
        FilePath.ofRaw(
            kind == Kind.STATE || kind == Kind.NEXT ? start : start + "." + serial + "." + detail);
    this.id = id;
    this.kind = kind;
    this.serial = serial;
    this.detail = detail;
  }

  public static FilePath state(int id) {
    return new SpoolName(id, Kind.STATE, 0, "").name;
  }

  public static FilePath digest(long serial) {
    return FilePath.of("digest." + (serial & 1));
  }

  public static FilePath next(int id) {
    return new SpoolName(id, Kind.NEXT, 0, "").name;
  }

  /** Whether a guard's segment is a gzip file. */
  public boolean isCompressed() {
    return !detail.isEmpty();
  }

  public static SpoolName spool(int id, int serial, FilePath stream) {
    try {
      String path = URLEncoder.encode(stream.raw(), ISO_8859_1.name());
      return new SpoolName(id, Kind.SPOOL, serial, path.length() <= LONGEST_PATH ? path : "");
    } catch (UnsupportedEncodingException e) {
      throw new AssertionError(e);
    }
  }

  /** The name of a file that is being dropped, whose size less {@code uncounted} is the loss. */
  public static SpoolName drop(int id, int serial, DropReason reason, long uncounted) {
    return new SpoolName(id, Kind.DROP, serial, reason.code + "-" + uncounted);
  }

  public static Optional<SpoolName> parse(FilePath name) {
    Matcher form = FORM.matcher(name.raw());
    if (!form.matches()) {
      return Optional.empty();
    }
    int id = Integer.parseInt(form.group(1));
    SpoolName parsed =
        form.group(2) == null
            ? new SpoolName(id, name.raw().endsWith("next") ? Kind.NEXT : Kind.STATE, 0, "")
            : new SpoolName(
                id,
                Kind.valueOf(Ascii.toUpperCase(form.group(2))),
                Integer.parseInt(form.group(3)),
                form.group(4));
    return Optional.of(parsed).filter(candidate -> candidate.name.equals(name));
  }

  public SpoolName as(Kind otherKind) {
    return new SpoolName(id, otherKind, serial, detail);
  }

  /** The path of a spool's stream, unless it did not fit the name. */
  public Optional<FilePath> stream() {
    try {
      return Optional.of(FilePath.ofRaw(URLDecoder.decode(detail, ISO_8859_1.name())))
          .filter(
              path -> (kind == Kind.SPOOL || kind == Kind.LINK) && FolderLimits.couldList(path));
    } catch (UnsupportedEncodingException | IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  /** Why a file of this name is dropped; empty if the engine did not choose the name. */
  public Optional<DropReason> dropReason() {
    Matcher drop = DROP_DETAIL.matcher(detail);
    return drop.matches() ? DropReason.ofCode(Integer.parseInt(drop.group(1))) : Optional.empty();
  }

  /** How many bytes of output are lost with a dropped file of this name and size. */
  public long lostBytes(long size) {
    Matcher drop = DROP_DETAIL.matcher(detail);
    return drop.matches() ? size - Long.parseLong(drop.group(2)) : 0;
  }

  /** No two files ever get the same name. */
  public static FilePath leftover(long inode, long epochMillis) {
    return FilePath.of("leftover." + Long.toUnsignedString(inode) + "." + epochMillis);
  }

  /** When a leftover was removed; empty for any other name. */
  public static OptionalLong removedMillis(FilePath name) {
    Matcher form = LEFTOVER.matcher(name.raw());
    return form.matches() ? OptionalLong.of(Long.parseLong(form.group(1))) : OptionalLong.empty();
  }

  /** Whether a file of this name never has the only copy of any output. */
  public static boolean holdsNoOutput(FilePath name) {
    return ImmutableSet.of(SCRATCH, PACKING, digest(0), digest(1)).contains(name)
        || parse(name).filter(parsed -> parsed.kind == Kind.STATE).isPresent();
  }
}
