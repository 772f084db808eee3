package io.logquota.node;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import io.logquota.config.Headroom;
import io.logquota.config.Settings;
import io.logquota.config.Terms;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.node.yarn.LogDirCalls;
import io.logquota.policy.Budget;
import io.logquota.policy.Claim;
import io.logquota.policy.Limits;
import io.logquota.policy.Share;
import io.logquota.policy.SharedBudget;
import io.logquota.stream.EngineLog;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** Divides the application, user and disk budgets among a node's containers. Not thread-safe. */
final class Budgets implements AutoCloseable {
  private static final long PATIENCE = MILLISECONDS.toNanos(500);

  private final LogDirCalls calls = new LogDirCalls("disks");
  private final Kernel kernel;
  private final NodeLayout layout;
  private final EngineLog log;
  private final Map<Long, DiskBudget> disks = new HashMap<>();

  /** The least room that any budget had left in the latest pass. */
  private long room;

  private boolean tight;

  /** One container on its way through the budgets. */
  private static final class Party {
    final Standing standing;
    Claim claim;
    Share share = Share.NONE;

    Party(Standing standing, boolean supposing) {
      this.standing = standing;
      this.claim = standing.claim(supposing);
    }
  }

  Budgets(Kernel kernel, NodeLayout layout, EngineLog log) {
    this.kernel = kernel;
    this.layout = layout;
    this.log = log;
  }

  long room() {
    return room;
  }

  /**
   * Whether some budget was more than half used, so that stale figures could cost somebody logs.
   */
  boolean isTight() {
    return tight;
  }

  /** Gives every container its share. Those that are observed get the one that they would have. */
  void divide(List<Standing> all, Settings settings, long now) {
    room = Long.MAX_VALUE;
    tight = false;
    Map<FilePath, DiskBudget.Space> spaces =
        settings.headroom().isPresent() ? measureDisks(all) : ImmutableMap.of();
    for (boolean supposing : new boolean[] {false, true}) {
      if (all.stream().anyMatch(standing -> standing.terms.observes() == supposing)) {
        List<Party> parties =
            all.stream()
                .map(standing -> new Party(standing, supposing))
                .collect(Collectors.toList());
        divide(
            Budget.APPLICATION,
            parties,
            standing -> standing.container().application(),
            Terms::applicationBudget);
        divide(Budget.USER, parties, standing -> standing.user, Terms::userBudget);
        settings.headroom().ifPresent(headroom -> divideDisks(parties, spaces, headroom, now));
        parties.stream()
            .filter(party -> party.standing.terms.observes() == supposing)
            .forEach(party -> party.standing.tracked.apply(party.share));
      }
    }
  }

  private void divide(
      Budget budget,
      List<Party> parties,
      Function<Standing, String> owner,
      ToLongFunction<Terms> size) {
    Map<String, List<Party>> groups = new HashMap<>();
    for (Party party : parties) {
      if (size.applyAsLong(party.standing.terms) != Limits.UNLIMITED
          && !owner.apply(party.standing).isEmpty()) {
        groups.computeIfAbsent(owner.apply(party.standing), any -> new ArrayList<>()).add(party);
      }
    }
    for (List<Party> group : groups.values()) {
      group.sort(Comparator.comparingLong(party -> party.standing.usage.newestMillis()));
      // The reserve takes what is written between two passes, as the headroom does on a disk.
      allot(budget, Limits.lessReserve(size.applyAsLong(group.get(0).standing.terms)), group);
    }
  }

  private void divideDisks(
      List<Party> parties, Map<FilePath, DiskBudget.Space> spaces, Headroom headroom, long now) {
    Map<DiskBudget.Space, List<Party>> groups = new HashMap<>();
    for (Party party : parties) {
      party
          .standing
          .usage
          .logDir()
          .map(spaces::get)
          .ifPresent(space -> groups.computeIfAbsent(space, any -> new ArrayList<>()).add(party));
    }
    groups.forEach(
        (space, group) -> {
          DiskBudget disk =
              disks.computeIfAbsent(space.device, any -> new DiskBudget(space.logDir, layout, log));
          allot(Budget.DISK, disk.budget(space, claims(group), held(group), headroom, now), group);
        });
  }

  private void allot(Budget budget, long bytes, List<Party> group) {
    room = Math.min(room, bytes - held(group));
    tight |= held(group) > bytes / 2;
    List<Share> shares = SharedBudget.divide(budget, bytes, claims(group));
    for (int i = 0; i < group.size(); i++) {
      Party party = group.get(i);
      party.share = party.share.and(shares.get(i));
      party.claim = party.claim.cutTo(shares.get(i).bytes());
    }
  }

  private static List<Claim> claims(List<Party> group) {
    return group.stream().map(party -> party.claim).collect(Collectors.toList());
  }

  private static long held(List<Party> group) {
    return group.stream().mapToLong(party -> party.standing.bytes()).sum();
  }

  /**
   * The log-dirs that hold logs and answer. Those on one file system get the same object. Asked
   * anew for each pass, since a disk may be replaced under a running NodeManager.
   */
  private Map<FilePath, DiskBudget.Space> measureDisks(List<Standing> all) {
    Set<FilePath> used = new HashSet<>();
    all.forEach(standing -> standing.usage.logDir().ifPresent(used::add));
    Map<Long, DiskBudget.Space> byDevice = new HashMap<>();
    Map<FilePath, DiskBudget.Space> spaces = new HashMap<>();
    for (FilePath logDir : Iterables.filter(layout.logDirs(), used::contains)) {
      try {
        DiskBudget.Space space =
            calls.ask(logDir, PATIENCE, each -> new DiskBudget.Space(kernel, each));
        if (space.size > 0) {
          spaces.put(logDir, byDevice.computeIfAbsent(space.device, device -> space));
        }
      } catch (IOException e) {
        // The meter reports a log-dir that cannot be reached.
      }
    }
    return spaces;
  }

  @Override
  public void close() {
    calls.close();
  }
}
