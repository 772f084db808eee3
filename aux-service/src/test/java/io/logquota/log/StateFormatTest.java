package io.logquota.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.common.collect.Range;
import io.logquota.linux.FilePath;
import io.logquota.log.StreamState.Cursor;
import io.logquota.plan.DropReason;
import io.logquota.scan.FolderLimits;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class StateFormatTest {
  /** Written by the first release. It must open in every later one. */
  private static final String VERSION_1 =
      "594c5153000100eb0008612f7374646f7574000000000000000c0000000000000003000000000000"
          + "00000000000b000000000000000c000000000000000d0101a0000000010000000100000000000000"
          + "6400000000000000c80000012c01000000010000000000000190000000012a05f200000002580000"
          + "00018bcfe568010000018bcfe5680b0b0100000000000003e80200000000000007d0030000000000"
          + "000bb8040000000000000fa0050000000000001388060000000000001770070000000000001b5808"
          + "0000000000001f400900000000000023280a00000000000027100b0000000000002af86c2c4dfb";

  private static final String VERSION_2 =
      "594c51530002014d0008612f7374646f7574000000000000000c0000000000000003000000000000"
          + "00000000000b000000000000000c000000000000000d0101a0000000010000000100000000000000"
          + "6400000000000000c80000012c01000000010000000000000190000000012a05f200000002580000"
          + "00018bcfe568010000018bcfe5680b0b0100000000000003e80200000000000007d0030000000000"
          + "000bb8040000000000000fa0050000000000001388060000000000001770070000000000001b5808"
          + "0000000000001f400900000000000023280a00000000000027100b0000000000002af8000002bc01"
          + "01010000000000000320010000000100000000000003840000000165a0bc00010000000100000001"
          + "a13b8600010000000000000001000000000000000200000003000000000000000400000000000000"
          + "05000000000000000600000007ed703b9b";

  private static final String VERSION_3 =
      "594c5153000301870008612f7374646f7574000000000000000c0000000000000003000000000000"
          + "00000000000b000000000000000c000000000000000d0101a0000000010000000100000000000000"
          + "6400000000000000c80000012c01000000010000000000000190000000012a05f200000002580000"
          + "00018bcfe568010000018bcfe5680c0c0100000000000003e80200000000000007d0030000000000"
          + "000bb8040000000000000fa0050000000000001388060000000000001770070000000000001b5808"
          + "0000000000001f400900000000000023280a00000000000027100b0000000000002af80c00000000"
          + "00002ee0000002bc0101010000000000000320010000000100000000000003840000000165a0bc00"
          + "010000000100000001a13b8600010000000000000001000000000000000200000003000000000000"
          + "000400000000000000050000000000000006000000070000000000000008000000000000000a0000"
          + "00000000000b000000000000044c01000000000000000000000000000000010a6f3dee";

  private static <T> ImmutableList<T> plus(List<T> list, T last) {
    return ImmutableList.<T>builder().addAll(list).add(last).build();
  }

  private static StreamState sample(FilePath path, int cursors) {
    StreamState state = new StreamState(7, path);
    state.nextSegment = 12;
    state.drops = 3;
    state.draining = 1;
    state.rolls = 11;
    state.packedSegment = 12;
    state.packedInode = 13;
    state.full = true;
    state.live = new CheckedOffset(100, 200, 300);
    for (int i = 1; i <= cursors; i++) {
      state.cursors =
          plus(state.cursors, new Cursor(i, new CheckedOffset(400, 5_000_000_000L, 600)));
    }
    for (DropReason reason : EnumSet.range(DropReason.QUOTA, DropReason.AGE)) {
      state.dropped =
          state.dropped.plus(reason, 1000L * reason.code, 1_700_000_000_000L + reason.code);
    }
    return state;
  }

  @Test
  void version1StillOpens() throws Exception {

    assertThat(StateFormat.decode(7, HexFormat.of().parseHex(VERSION_1)))
        .usingRecursiveComparison()
        .isEqualTo(sample(FilePath.of("a/stdout"), 1));
  }

  private static StreamState withVersion2(StreamState state, int spans, int turns) {
    state.cursors.forEach(cursor -> cursor.opening = 700);
    state.openedByName = true;
    state.secondForm = true;
    state.rolledByOwner = true;
    state.unfinished = 800;
    for (int i = 1; i <= spans; i++) {
      state.earlier = plus(state.earlier, new Span(i, 900, 6_000_000_000L));
    }
    for (int i = 1; i <= turns; i++) {
      state.turns = plus(state.turns, new StreamState.Turn(i, 7_000_000_000L));
    }
    state.swapping =
        new StreamState.Intent(new CheckedOffset(1, 2, 3), 4, new CheckedOffset(5, 6, 7));
    return state;
  }

  @Test
  void version2StillOpens() throws Exception {
    StreamState expected = withVersion2(sample(FilePath.of("a/stdout"), 1), 1, 1);
    // Its unfinished segment had no number yet.
    expected.unfinishedNumber = expected.nextSegment++;
    assertThat(StateFormat.decode(7, HexFormat.of().parseHex(VERSION_2)))
        .usingRecursiveComparison()
        .isEqualTo(expected);
  }

  private static StreamState withVersion3(StreamState state, int foreign) {
    state.earlier =
        ImmutableList.copyOf(Lists.transform(state.earlier, span -> span.numbered(8, 10)));
    state.unfinishedNumber = 11;
    state.unfinishedInode = 1100;
    state.dropped = state.dropped.plus(DropReason.DELETED, 12_000, 1_700_000_000_012L);
    for (long i = 0; i < foreign; i++) {
      state.foreign.add(Range.closedOpen(2 * i, 2 * i + 1));
    }
    return state;
  }

  private static void assertSame(StreamState read, StreamState expected) {
    assertThat(read).usingRecursiveComparison().ignoringFields("foreign").isEqualTo(expected);
    assertThat(read.foreign).isEqualTo(expected.foreign);
  }

  @Test
  void version3StillOpens() throws Exception {
    StreamState expected = withVersion3(withVersion2(sample(FilePath.of("a/stdout"), 1), 1, 1), 1);

    assertSame(StateFormat.decode(7, HexFormat.of().parseHex(VERSION_3)), expected);
  }

  @Test
  void theLargestStateFitsOnePage() throws Exception {
    StreamState state =
        withVersion2(
            sample(FilePath.of("x".repeat(FolderLimits.LONGEST_PATH)), StateFormat.MOST_CURSORS),
            StateFormat.MOST_SPANS,
            StateFormat.MOST_TURNS);
    byte[] bytes = StateFormat.encode(withVersion3(state, StateFormat.MOST_FOREIGN));

    assertThat(bytes.length).isLessThanOrEqualTo(4096);
    StreamState read = StateFormat.decode(7, bytes);
    // Turns only order pending bytes, and a full page has no room for the last ones.
    state.turns = state.turns.subList(0, read.turns.size());
    assertSame(read, state);
  }

  @Test
  void everyShortenedOrAlteredStateIsRefused() {
    byte[] good = StateFormat.encode(sample(FilePath.of("stdout"), 2));
    for (int i = 0; i < good.length; i++) {
      byte[] altered = good.clone();
      altered[i] ^= (byte) 0x81;
      for (byte[] bad : List.of(Arrays.copyOf(good, i), altered)) {
        assertThatThrownBy(() -> StateFormat.decode(7, bad))
            .isInstanceOf(StateFormat.UnreadableException.class);
      }
    }
  }
}
