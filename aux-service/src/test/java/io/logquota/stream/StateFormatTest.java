package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.linux.FilePath;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class StateFormatTest {
  /** Written by the first release. It must open in every later one. */
  private static final String VERSION_1 =
      "594c51530001009c0008612f7374646f7574000000000000000c00000000000000030000000001a000000001"
          + "00000001000000000000006400000000000000c80000012c01000000010000000000000190000000012a05f2"
          + "0000000258000000018bcfe568010000018bcfe56805050100000000000003e80200000000000007d003000000"
          + "0000000bb8040000000000000fa0050000000000001388b6666af9";

  private static StreamState sample(FilePath path, int cursors) {
    StreamState state = new StreamState(7, path);
    state.nextSegment = 12;
    state.drops = 3;
    state.draining = 1;
    state.live = new Mark(100, 200, 300);
    for (int i = 1; i <= cursors; i++) {
      state.cursors.add(new StreamState.Cursor(i, new Mark(400, 5_000_000_000L, 600)));
    }
    for (Dropped.Reason reason : Dropped.Reason.values()) {
      state.dropped.add(reason, 1000L * reason.code, 1_700_000_000_000L + reason.code);
    }
    return state;
  }

  @Test
  void version1StillOpens() throws Exception {

    assertThat(StateFormat.decode(7, HexFormat.of().parseHex(VERSION_1)))
        .usingRecursiveComparison()
        .isEqualTo(sample(FilePath.of("a/stdout"), 1));
  }

  @Test
  void theLargestStateFitsOnePage() throws Exception {
    StreamState state =
        sample(FilePath.of("x".repeat(Survey.LONGEST_PATH)), StateFormat.MOST_CURSORS);

    byte[] bytes = StateFormat.encode(state);

    assertThat(bytes.length).isLessThanOrEqualTo(4096);
    assertThat(StateFormat.decode(7, bytes)).usingRecursiveComparison().isEqualTo(state);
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
