const SIGNATURE = /signature$|^sig$|^md5$|token$/i;

/** Whether the query is itself the permission to read, as those that S3, CloudFront, Azure and nginx sign are. */
export function isSigned({ searchParams }: URL): boolean {
  return [...searchParams.keys()].some((name) => SIGNATURE.test(name));
}
