package io.logquota.log;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Range;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.log.StreamState.Cursor;
import io.logquota.plan.DropReason;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.zip.CRC32;

/**
 * The bytes of a state file: a magic word, the format version, a length, the fields and a CRC-32.
 *
 * <p>A state is at most one page, so that one {@code write} replaces it whole even if the process
 * is killed, and needs no new block on a full disk. Bytes after the CRC are left over and ignored.
 *
 * <p>Each version has the fields of the one before, and then more.
 */
final class StateFormat {
  static final int VERSION = 3;
  static final int LONGEST = 4096;

  /** With the longest path, this many cursors, earlier spans and foreign ranges fit the page. */
  static final int MOST_CURSORS = 64;

  static final int MOST_SPANS = 24;
  static final int MOST_FOREIGN = 3;

  /** Turns only order pending bytes, so a state that fills its page leaves out the last ones. */
  static final int MOST_TURNS = 32;

  private static final int TURN_BYTES = Integer.BYTES + Long.BYTES;

  /** The most that follows the turns: a swap, the fields of version 3, and the CRC. */
  private static final int AFTER_TURNS = 49 + 17 + 16 * (MOST_SPANS + MOST_FOREIGN) + 4;

  /** However late a swap comes, its bytes become no more segments than this. */
  static final int MOST_IN_A_RUN = 16_384;

  private static final int MAGIC = 0x594c5153; // "YLQS"
  private static final int HEADER = 8;
  private static final long LARGEST = 1L << 60;

  private static final ThreadLocal<byte[]> PAGE = ThreadLocal.withInitial(() -> new byte[LONGEST]);

  /** A state file cannot be used. The message says why, to follow "because". */
  static final class UnreadableException extends Exception {
    private static final long serialVersionUID = 1;

    UnreadableException(String reason) {
      super(reason);
    }
  }

  private StateFormat() {}

  static byte[] encode(StreamState state) {
    ByteBuffer out = ByteBuffer.wrap(PAGE.get());
    out.putInt(MAGIC).putShort((short) VERSION).putShort((short) 0);
    out.putShort((short) state.path.length()).put(state.path.bytes());
    out.putLong(state.nextSegment).putLong(state.drops).putInt(state.absorbed);
    out.putLong(state.rolls)
        .putLong(state.packedSegment)
        .putLong(state.packedInode)
        .put(flag(state.full));
    out.putShort((short) state.permissions).putInt(state.draining);
    out.put(flag(state.diverted)).put(flag(state.emptiedWithoutHoles));
    out.put(flag(state.replacesLostState)).put(flag(state.live != null));
    if (state.live != null) {
      put(out, state.live);
    }
    out.put((byte) state.cursors.size());
    for (Cursor cursor : state.cursors) {
      put(out.putInt(cursor.serial), cursor.place);
      out.put(flag(cursor.nameless));
    }
    out.putLong(state.dropped.firstMillis).putLong(state.dropped.lastMillis);
    out.put((byte) state.dropped.bytes.size());
    state.dropped.bytes.forEach((reason, count) -> out.put((byte) reason.code).putLong(count));
    putVersion2(out, state);
    putVersion3(out, state);
    int length = out.position();
    out.putShort(HEADER - Short.BYTES, (short) length).putInt(crc(out.array(), length));
    return Arrays.copyOf(out.array(), out.position());
  }

  private static void putVersion2(ByteBuffer out, StreamState state) {
    state.cursors.forEach(cursor -> out.putInt(cursor.opening));
    out.put(flag(state.openedByName)).put(flag(state.secondForm)).put(flag(state.rolledByOwner));
    out.putLong(state.unfinished).put((byte) state.earlier.size());
    state.earlier.forEach(span -> out.putInt(span.serial).putLong(span.from).putLong(span.to));
    int turns = Math.min(state.turns.size(), (out.remaining() - 1 - AFTER_TURNS) / TURN_BYTES);
    out.put((byte) turns);
    state.turns.subList(0, turns).forEach(turn -> out.putInt(turn.serial).putLong(turn.end));
    out.put(flag(state.swapping != null));
    if (state.swapping != null) {
      put(out, state.swapping.taken);
      put(out.putLong(state.swapping.earlierEnd), state.swapping.fresh);
    }
  }

  private static void readVersion2(ByteBuffer in, StreamState state) throws UnreadableException {
    state.cursors.forEach(cursor -> cursor.opening = in.getInt());
    state.openedByName = in.get() != 0;
    state.secondForm = in.get() != 0;
    state.rolledByOwner = in.get() != 0;
    state.unfinished = count(in);
    int spans = in.get();
    require(
        state.path.isEmpty() ? spans == 0 && state.unfinished == 0 : spans <= MOST_SPANS,
        "it lists too many ranges");
    ImmutableList.Builder<Span> earlier = ImmutableList.builder();
    for (int i = 0; i < spans; i++) {
      earlier.add(new Span(in.getInt(), count(in), count(in)));
    }
    state.earlier = earlier.build();
    int turns = in.get();
    require(turns <= MOST_TURNS, "it lists too many ranges");
    ImmutableList.Builder<StreamState.Turn> order = ImmutableList.builder();
    for (int i = 0; i < turns; i++) {
      order.add(new StreamState.Turn(in.getInt(), count(in)));
    }
    state.turns = order.build();
    state.swapping = in.get() != 0 ? new StreamState.Intent(place(in), count(in), place(in)) : null;
  }

  private static void putVersion3(ByteBuffer out, StreamState state) {
    state.earlier.forEach(span -> out.putLong(span.first).putLong(span.last));
    out.putLong(state.unfinishedNumber).putLong(state.unfinishedInode);
    out.put((byte) state.foreign.asRanges().size());
    for (Range<Long> range : state.foreign.asRanges()) {
      out.putLong(range.lowerEndpoint()).putLong(range.upperEndpoint());
    }
  }

  private static void readVersion3(ByteBuffer in, StreamState state) throws UnreadableException {
    ImmutableList.Builder<Span> earlier = ImmutableList.builder();
    for (Span plain : state.earlier) {
      Span span = plain.numbered(count(in), count(in));
      require(
          span.first <= span.last
              && span.last < state.nextSegment
              && span.last - span.first < MOST_IN_A_RUN,
          "a number is wrong");
      earlier.add(span);
    }
    state.earlier = earlier.build();
    state.unfinishedNumber = count(in);
    state.unfinishedInode = in.getLong();
    require(state.unfinished == 0 || state.unfinishedNumber > 0, "a number is wrong");
    int ranges = in.get();
    require(ranges <= MOST_FOREIGN, "it lists too many ranges");
    for (int i = 0; i < ranges; i++) {
      long from = count(in);
      state.foreign.add(Range.closedOpen(from, Math.max(from, count(in))));
    }
  }

  /**
   * Up to version 2, the unfinished segment was always the next one, and a stream's numbers began
   * above those of any file that was named like a segment, such as {@code audit.log.202601}.
   */
  private static void migrateToVersion3(StreamState state) {
    long passedOver = state.nextSegment - state.rolls;
    if (passedOver > SegmentName.LOWEST_DATE) {
      state.foreign.add(Range.closedOpen(SegmentName.FIRST, passedOver));
    }
    if (state.unfinished > 0) {
      state.unfinishedNumber = state.nextSegment++;
    }
  }

  static StreamState decode(int id, byte[] bytes) throws UnreadableException {
    require(bytes.length > 0, "it is empty");
    try {
      ByteBuffer in = ByteBuffer.wrap(bytes);
      require(in.getInt() == MAGIC, "it is not a state file");
      int version = Short.toUnsignedInt(in.getShort());
      require(
          version >= 1 && version <= VERSION,
          "it has format version " + version + ", not 1 to " + VERSION);
      int length = Short.toUnsignedInt(in.getShort());
      require(length + Integer.BYTES <= bytes.length, "it is cut short");
      require(in.getInt(length) == crc(bytes, length), "its checksum is wrong");
      StreamState state = readVersion1(id, in);
      if (version >= 2) {
        readVersion2(in, state);
      }
      if (version >= 3) {
        readVersion3(in, state);
      } else {
        migrateToVersion3(state);
      }
      state.earlier =
          ImmutableList.copyOf(Iterables.filter(state.earlier, span -> span.length() > 0));
      return state;
    } catch (BufferUnderflowException e) {
      throw new UnreadableException("it is cut short");
    }
  }

  private static StreamState readVersion1(int id, ByteBuffer in) throws UnreadableException {
    byte[] pathBytes = new byte[Short.toUnsignedInt(in.getShort())];
    in.get(pathBytes);
    FilePath path = FilePath.ofBytes(pathBytes);
    require(
        id == StreamState.OTHER_FILES ? path.isEmpty() : FolderLimits.couldList(path),
        "it names no file of the container");
    StreamState state = new StreamState(id, path);
    state.nextSegment = Math.max(1, count(in));
    state.drops = count(in);
    state.absorbed = in.getInt();
    require(state.absorbed >= 0 && state.absorbed <= SpoolName.LARGEST_NUMBER, "a number is wrong");
    state.rolls = count(in);
    state.packedSegment = count(in);
    state.packedInode = in.getLong();
    state.full = in.get() != 0;
    state.permissions = in.getShort() & 0777;
    state.draining = in.getInt();
    state.diverted = in.get() != 0;
    state.emptiedWithoutHoles = in.get() != 0;
    state.replacesLostState = in.get() != 0;
    state.live = in.get() != 0 ? place(in) : null;
    int cursors = in.get();
    require(cursors <= (path.isEmpty() ? 0 : MOST_CURSORS), "it lists too many spools");
    ImmutableList.Builder<Cursor> all = ImmutableList.builder();
    for (int i = 0; i < cursors; i++) {
      Cursor cursor = new Cursor(in.getInt(), place(in));
      require(cursor.serial > 0 && cursor.serial <= SpoolName.LARGEST_NUMBER, "a number is wrong");
      cursor.nameless = in.get() != 0;
      all.add(cursor);
    }
    state.cursors = all.build();
    long firstMillis = in.getLong();
    long lastMillis = in.getLong();
    Map<DropReason, Long> dropped = new EnumMap<>(DropReason.class);
    for (int reasons = in.get(); reasons > 0; reasons--) {
      DropReason reason =
          DropReason.ofCode(in.get())
              .orElseThrow(() -> new UnreadableException("it gives an unknown reason for a drop"));
      dropped.put(reason, count(in));
    }
    state.dropped = new DropCounts(dropped, firstMillis, lastMillis);
    return state;
  }

  private static void put(ByteBuffer out, CheckedOffset place) {
    out.putLong(place.inode).putLong(place.offset).putInt(place.checksum);
  }

  private static CheckedOffset place(ByteBuffer in) throws UnreadableException {
    return new CheckedOffset(in.getLong(), count(in), in.getInt());
  }

  private static long count(ByteBuffer in) throws UnreadableException {
    long count = in.getLong();
    require(count >= 0 && count < LARGEST, "a number is wrong");
    return count;
  }

  private static byte flag(boolean value) {
    return (byte) (value ? 1 : 0);
  }

  private static int crc(byte[] bytes, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }

  private static void require(boolean condition, String otherwise) throws UnreadableException {
    if (!condition) {
      throw new UnreadableException(otherwise);
    }
  }

  /** Reads the state file of this id in a spool folder. */
  static StreamState read(Directory hidden, int id, int owner)
      throws IOException, UnreadableException {
    try (OpenFile file = hidden.findFileOf(owner, SpoolName.state(id))) {
      if (file == null) {
        throw new UnreadableException("it is missing or is not a plain file");
      }
      return decode(id, file.readStart(LONGEST));
    }
  }
}
