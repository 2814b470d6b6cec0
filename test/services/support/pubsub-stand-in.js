// The few calls of Pub/Sub that we use, as unary gRPC on loopback, for the real client to talk to.
import { once } from 'node:events';
import { createServer } from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { protos } from '@google-cloud/pubsub';

export const STATUS = { invalid: 3, notFound: 5, exists: 6, denied: 7, unimplemented: 12, unavailable: 14 };
const { v1 } = protos.google.pubsub;

/** `refuse(method)` may give a status to answer with. */
export async function startStandIn(refuse = () => undefined) {
  const methods = newMethods();
  const sessions = new Set();
  const server = createServer().on('session', (session) => sessions.add(session));
  server.on('stream', async (stream, headers) => {
    stream.on('error', () => undefined);
    const body = await buffer(stream.iterator({ destroyOnReturn: false })).catch(() => undefined);
    if (!body || stream.destroyed) return;
    const name = headers[':path'].split('/').pop();
    const [Request, Reply, handle] = methods[name] ?? [];
    const result = refuse(name) ?? handle?.(Request.decode(body.subarray(5))) ?? STATUS.unimplemented;
    answer(stream, typeof result === 'number' ? result : Reply.encode(result).finish());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${server.address().port}`,
    kind: 'a gRPC stand-in',
    close() {
      server.close();
      for (const session of sessions) session.destroy();
    },
  };
}

function answer(stream, result) {
  const headers = { ':status': 200, 'content-type': 'application/grpc' };
  if (typeof result === 'number') {
    stream.respond({ ...headers, 'grpc-status': result, 'grpc-message': 'Refused' }, { endStream: true });
    return;
  }
  const prefix = Buffer.alloc(5);
  prefix.writeUInt32BE(result.length, 1);
  stream.respond(headers, { waitForTrailers: true });
  stream.once('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 }));
  stream.end(Buffer.concat([prefix, result]));
}

/** Each method's request type, reply type and handler. A handler gives its reply, or a status. */
function newMethods() {
  /** By topic, the queue of each of its subscriptions. */
  const topics = new Map();
  const queues = new Map();
  let published = 0;
  const createTopic = (topic) => {
    if (topics.has(topic.name)) return STATUS.exists;
    topics.set(topic.name, []);
    return topic;
  };
  const subscribe = (subscription) => {
    if (!topics.has(subscription.topic)) return STATUS.notFound;
    queues.set(subscription.name, []);
    topics.get(subscription.topic).push(queues.get(subscription.name));
    return subscription;
  };
  const publish = ({ topic, messages }) => {
    if (!topics.has(topic)) return STATUS.notFound;
    const keys = new Set(messages.map(({ orderingKey }) => orderingKey));
    if (keys.size !== 1 || messages.length > 1000) return STATUS.invalid;
    for (const message of messages) message.messageId = String(++published);
    for (const queue of topics.get(topic)) queue.push(...messages);
    return { messageIds: messages.map(({ messageId }) => messageId) };
  };
  const pull = ({ subscription, maxMessages }) => ({
    receivedMessages: queues
      .get(subscription)
      .splice(0, maxMessages)
      .map((message) => ({ ackId: message.messageId, message })),
  });
  return {
    CreateTopic: [v1.Topic, v1.Topic, createTopic],
    GetTopic: [v1.GetTopicRequest, v1.Topic, ({ topic }) => (topics.has(topic) ? {} : STATUS.notFound)],
    Publish: [v1.PublishRequest, v1.PublishResponse, publish],
    CreateSubscription: [v1.Subscription, v1.Subscription, subscribe],
    Pull: [v1.PullRequest, v1.PullResponse, pull],
    Acknowledge: [v1.AcknowledgeRequest, protos.google.protobuf.Empty, () => ({})],
  };
}
