package io.logquota.helper;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.policy.Budget;
import io.logquota.policy.Clearance;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.policy.Share;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Counts;
import io.logquota.stream.Tally;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProtocolTest {
  private static final ContainerRef CONTAINER =
      new ContainerRef("application_1_0001", "container_1_0001_01_000001");
  private static final Tally TALLY =
      new Tally(new Counts(1, 2, 3), new Counts(4, 5, 6), 7, true, false).withDataFiles(8, true);
  private static final Order ORDER =
      new Order(9, CONTAINER, Order.Stage.STOPPED, Limits.drainOnly(Exemptions.NONE, ""));
  private static final String SAID =
      String.join(
          "\n",
          Replies.tally(CONTAINER, TALLY),
          Replies.progress(Replies.Kind.RELEASED, ORDER),
          Replies.message(Replies.Kind.WARN, "a\nb\u001b[2J \u00e9"),
          "ALIVE\n");

  private static final class Heard implements Replies.Listener {
    final List<Object> all = new ArrayList<>();

    @Override
    public void tally(ContainerRef container, Tally tally) {
      assertThat(tally.total().bytesDropped()).isBetween(0L, 1L << 50);
      assertThat(container.container()).matches("\\w{1,100}");
      all.add(tally);
    }

    @Override
    public void progress(Replies.Kind kind, long serial, ContainerRef container) {
      all.add(kind + " " + serial + " " + container);
    }

    @Override
    public void message(Replies.Kind kind, String message) {
      assertThat(message).hasSizeLessThanOrEqualTo(600).doesNotContainPattern("[\\p{Cc}\\p{Cf}]");
      all.add(message);
    }
  }

  private static void feed(Replies replies, String text) throws IOException {
    byte[] bytes = text.getBytes(ISO_8859_1);
    replies.accept(bytes, bytes.length);
  }

  @Test
  void repliesFollowTheExecutorsLinesAndArriveInAnyPieces() throws IOException {
    Heard heard = new Heard();
    Replies replies = new Replies(heard);

    for (char next :
        ("main : command provided 0\nodd\u0007\n" + Replies.READY + "\n" + SAID).toCharArray()) {
      feed(replies, String.valueOf(next));
    }

    assertThat(replies.preamble()).isEqualTo("odd?");
    assertThat(heard.all).containsExactly(TALLY, "RELEASED 9 " + CONTAINER, "a?b?[2J \u00e9");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "HELLO",
        "ALIVE ",
        "RELEASED -1 a b",
        "RELEASED 9999999999999999999 a b",
        "RELEASED 1 ../a b",
        "WARN =%zz",
        "WARN a",
        "TALLY a b 0 0 0 9000000000000000 0 0 0 0 0"
      })
  void aLineOutsideTheProtocolIsRefused(String line) {
    assertThatThrownBy(() -> feed(new Replies(new Heard()), Replies.READY + "\n" + line + "\n"))
        .isInstanceOf(Words.MalformedException.class);
  }

  @Test
  void aLineWithNoEndIsRefused() {
    assertThatThrownBy(() -> feed(new Replies(new Heard()), "a".repeat(Replies.LONGEST_LINE + 1)))
        .hasMessage("a line is too long");
  }

  @Property(seed = "20260101", tries = 20_000)
  void mutatedRepliesAreRefusedOrPassAsBoundedValues(@ForAll long seed) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder(SAID);
    List<String> pieces =
        List.of(
            " ",
            "\n",
            "%",
            "%00",
            "%E2%80%AE",
            "-",
            "9".repeat(20),
            "=",
            "x".repeat(700),
            "\0",
            "TALLY ");
    for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
      int at = random.nextInt(text.length());
      String piece =
          random.nextBoolean()
              ? pieces.get(random.nextInt(pieces.size()))
              : String.valueOf((char) random.nextInt(256));
      text.replace(at, at + random.nextInt(3), piece);
    }

    Throwable thrown =
        catchThrowable(() -> feed(new Replies(new Heard()), Replies.READY + "\n" + text));

    assertThat(thrown == null || thrown instanceof Words.MalformedException)
        .as("%s", thrown)
        .isTrue();
  }

  @Test
  void anOrderCarriesEveryLimit() throws IOException {
    Limits limits =
        Limits.of(5, 4, 3, new Exemptions(List.of("a b*", "\u00e9%")), "user \"x\"\n")
            .with(Overflow.KILL)
            .with(
                new SegmentRules(
                    Optional.of(new RollInterval(6, ZoneId.of("Europe/Paris"))), 7, 8, true))
            .with(new Share(Budget.USER, 9, 10, 11, false))
            .with(Clearance.of(List.of("leftover.1.2", "leftover.3.4")))
            .withDigest(4096)
            .with(new Upload("^a b\n", "%c", true, true));
    Order unset =
        new Order(13, CONTAINER, Order.Stage.STOPPED, ORDER.limits.with(SegmentRules.UNSET));
    assertThat(Order.decode(unset.encode()).limits.rollsEarly()).isFalse();
    for (Order order :
        List.of(ORDER, unset, new Order(12, CONTAINER, Order.Stage.RUNNING, limits))) {
      assertThat(Order.decode(order.encode()))
          .usingRecursiveComparison()
          .ignoringFields("limits.exemptions.anyOfThem", "limits.exemptions.anyButCores")
          .isEqualTo(order);
    }
  }
}
