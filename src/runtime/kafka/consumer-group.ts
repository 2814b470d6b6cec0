// Membership of a classic consumer group. The library's consumer rejoins behind its caller's back, which
// leaves no moment to save a checkpoint, and its heartbeats queue behind its fetches.
import {
  type Admin,
  type Connection,
  describeGroupsV5,
  findCoordinatorV4,
  heartbeatV4,
  joinGroupV7,
  leaveGroupV4,
  offsetCommitV8,
  Reader,
  syncGroupV5,
  Writer,
} from '@platformatic/kafka';
import { HOST, isAnotherProcess } from '../disk/staging.js';
import { MINUTE_MS, parseDuration, SECOND_MS } from '../durations.js';
import { UsageError } from '../errors.js';
import type { Settings } from '../settings.js';
import type { Cluster } from './cluster.js';
import { hasKafkaCode, ignoring } from './failures.js';
import { expectAnswer } from './known-brokers.js';

const PROTOCOL = { type: 'consumer', name: 'barhaul' };
const REBALANCE_MS = MINUTE_MS;
const HEARTBEAT_MS = 500;
const ANSWER_MS = 5 * SECOND_MS;
const DEFAULT_SESSION_MS = 10 * SECOND_MS;
const CLIENT_ID = /^barhaul-([0-9a-f]+)-(\d+)$/;
const REJOIN = ['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID', 'MEMBER_ID_REQUIRED'];

export class ConsumerGroup {
  /** Set when the partitions are being dealt out again. */
  mustRejoin = false;
  private readonly cluster: Cluster;
  private readonly sessionMs: number;
  private coordinator?: { client: Admin; connection: Connection };
  private memberId = '';
  private generation = -1;
  private heartbeat?: NodeJS.Timeout;

  constructor(
    cluster: Cluster,
    settings: Settings,
    private readonly name: string,
    private readonly topic: string,
  ) {
    const session = settings.KAFKA_SESSION_TIMEOUT;
    this.sessionMs = session === undefined ? DEFAULT_SESSION_MS : (parseDuration(session) ?? 0);
    if (!this.sessionMs) throw new UsageError('KAFKA_SESSION_TIMEOUT must be a duration, such as 10s.');
    this.cluster = cluster.another({
      clientId: `barhaul-${HOST}-${process.pid}`,
      requestTimeout: REBALANCE_MS + cluster.options.requestTimeout!,
    });
  }

  /** Joins, or joins again, and returns this member's share of the partitions. */
  async join(partitions: number): Promise<number[]> {
    this.stopHeartbeat();
    // Only at first: containers that share a host name may take each other for dead.
    if (this.generation < 0) await this.call((connection) => this.evictDeadNeighbours(connection));
    for (;;) {
      const own = await this.call((connection) =>
        this.joinOnce(connection, partitions).catch((error) => this.noteRebalance(error)),
      );
      if (!own) continue;
      this.mustRejoin = false;
      this.keepAlive();
      return own;
    }
  }

  /** For tools that show a group's lag. Nothing depends on it, so the next commit makes up for a failure. */
  async commit(partition: number, offset: number): Promise<void> {
    const partitions = [
      { partitionIndex: partition, committedOffset: BigInt(offset), committedLeaderEpoch: -1 },
    ];
    await this.tryOnce((connection) =>
      offsetCommitV8.api.async(connection, this.name, this.generation, this.memberId, null, [
        { name: this.topic, partitions },
      ]),
    );
  }

  /** Spares the others the wait for this member's session to end. */
  async leave(): Promise<void> {
    this.stopHeartbeat();
    // A join that is still waiting would hold up its connection.
    this.cluster.close();
    const members = [{ memberId: this.memberId }];
    if (this.memberId)
      await this.tryOnce((connection) => leaveGroupV4.api.async(connection, this.name, members));
    this.cluster.close();
  }

  private async joinOnce(connection: Connection, partitions: number): Promise<number[]> {
    const { name, topic } = this;
    const naming = (): Writer => Writer.create().appendInt16(0).appendInt32(1).appendString(topic, false);
    const protocols = [{ name: PROTOCOL.name, metadata: naming().appendInt32(-1).buffer }];
    const { memberId, generationId, members } = await joinGroupV7.api.async(
      connection,
      name,
      this.sessionMs,
      REBALANCE_MS,
      this.memberId,
      null,
      PROTOCOL.type,
      protocols,
      null,
    );
    [this.memberId, this.generation] = [memberId!, generationId];
    // Only the leader is told the members.
    const shares = members.map((member, place) => {
      const own = [...Array(partitions).keys()].filter((partition) => partition % members.length === place);
      const share = naming().appendArray(
        own,
        (writer, partition) => writer.appendInt32(partition),
        false,
        false,
      );
      return { memberId: member.memberId, assignment: share.appendInt32(-1).buffer };
    });
    const { assignment } = await syncGroupV5.api.async(
      connection,
      name,
      generationId,
      this.memberId,
      null,
      PROTOCOL.type,
      PROTOCOL.name,
      shares,
    );
    const reader = Reader.from(assignment).skip(6); // The version and the count of topics.
    if (reader.readString(false) !== topic)
      throw new UsageError(`The group ${name} is reading another topic. Give another --group.`);
    return reader.readArray(() => reader.readInt32(), false, false);
  }

  /** A killed process stays a member until its session ends, but on this host we can see that it is gone. */
  private async evictDeadNeighbours(connection: Connection): Promise<void> {
    const reply = await describeGroupsV5.api
      .async(connection, [this.name], false)
      .catch(ignoring('GROUP_ID_NOT_FOUND'));
    const members = (reply?.groups[0].members ?? []).flatMap(({ clientId, memberId }) => {
      const [, host, pid] = CLIENT_ID.exec(clientId) ?? [];
      return host === HOST && !isAnotherProcess(Number(pid)) ? [{ memberId }] : [];
    });
    if (members.length === 0) return;
    await leaveGroupV4.api.async(connection, this.name, members).catch((error) => this.noteRebalance(error));
  }

  private keepAlive(): void {
    const timer = setTimeout(async () => {
      await this.tryOnce((connection) =>
        heartbeatV4.api.async(connection, this.name, this.generation, this.memberId, null),
      );
      if (this.heartbeat === timer) timer.refresh();
    }, HEARTBEAT_MS);
    this.heartbeat = timer;
  }

  private stopHeartbeat(): void {
    clearTimeout(this.heartbeat);
    this.heartbeat = undefined;
  }

  /** Throws any other error. */
  private noteRebalance(error: unknown): undefined {
    if (hasKafkaCode(error, 'INVALID_SESSION_TIMEOUT'))
      throw new UsageError("Set KAFKA_SESSION_TIMEOUT within the broker's limits for group sessions.");
    if (hasKafkaCode(error, 'INCONSISTENT_GROUP_PROTOCOL'))
      throw new UsageError(`Another program is using the group ${this.name}. Give another --group.`);
    if (!REJOIN.some((code) => hasKafkaCode(error, code))) throw error;
    if (hasKafkaCode(error, 'UNKNOWN_MEMBER_ID')) this.memberId = '';
    if (hasKafkaCode(error, 'MEMBER_ID_REQUIRED'))
      this.memberId = (error as { response: { memberId: string } }).response.memberId;
    this.mustRejoin = true;
  }

  private call<T>(request: (connection: Connection) => Promise<T>): Promise<T> {
    return this.cluster.call(async (client) => request(await this.connect(client)));
  }

  /** An outage is noticed, and waited out, by those who fetch. */
  private async tryOnce(request: (connection: Connection) => Promise<unknown>): Promise<void> {
    // A silent coordinator must not hold us for as long as a join may take.
    const timer = setTimeout(() => this.cluster.close(), ANSWER_MS);
    await this.cluster
      .callOnce(async (client) =>
        request(await this.connect(client)).catch((error) => this.noteRebalance(error)),
      )
      .catch(() => undefined);
    clearTimeout(timer);
  }

  private async connect(client: Admin): Promise<Connection> {
    if (this.coordinator?.client === client) return this.coordinator.connection;
    const any = await this.cluster.anyBroker(client);
    const [{ host, port }] = (await findCoordinatorV4.api.async(any, 0, [this.name])).coordinators;
    const connection = await client.connections.get({ host, port });
    // Otherwise a frozen coordinator would pass for a slow join.
    await expectAnswer(connection);
    this.coordinator = { client, connection };
    return connection;
  }
}
