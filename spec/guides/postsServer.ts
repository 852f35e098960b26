import { startServer, withIdempotencyKeys } from './server';

const etagOf = (post) => `"${Buffer.from(JSON.stringify(post)).toString('hex')}"`;

/** Serves four posts, two on a page. A test may change `posts`, as another user would. */
export async function startPostsServer() {
  const posts = [1, 2, 3, 4].map((id) => ({ id, title: `Post ${id}`, likes: 0 }));
  const server = await startServer(
    withIdempotencyKeys(({ method, path, query: { page }, headers, body }) => {
      if (page) return { status: 200, body: posts.slice(page * 2 - 2, page * 2) };
      const post = posts.find(({ id }) => id === Number(path.split('/')[3]));
      if (!post) return { status: 404, body: { message: 'No such post' } };
      if (headers['if-match'] && headers['if-match'] !== etagOf(post)) return { status: 412 };
      if (method === 'POST') post.likes++;
      if (method === 'PATCH') Object.assign(post, body);
      return { status: 200, headers: { etag: etagOf(post) }, body: post };
    }),
  );
  return { ...server, posts };
}
